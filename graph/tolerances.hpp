#pragma once

// Every numerical tolerance, with its reason.

namespace partita::tolerance {

/// The zonotope stops at numbers this large. Below it, `Rounded::underflow` also covers a
/// coefficient that underflows before it multiplies one of them.
constexpr double largest_in_zonotope = 1e20;

/// A double that was rounded to float32 is within this share of the result, plus this much.
constexpr double float_rounding = 0x1p-23;
constexpr double float_underflow = 0x1p-126;

/// The ends and the centre of a sample's region each come from three operations, on numbers that
/// were decimals. This share of those numbers' sizes covers both.
constexpr double region_rounding = 0x1p-49;

/// The importer refuses a Floor, Ceil or Cast of a computed constant that is within this share of
/// a step, as a runtime's own rounding could then decide it. That is 64 roundings, or 16 in
/// float16.
constexpr double step_doubt = 0x1p-18;
constexpr double step_doubt_in_float16 = 0x1p-7;

/// A partition cut's factors are at most 1, so one of its neuron's allowances pays for each of:
/// folding, rounding its terms, rounding its constant, and a pass over it.
constexpr double partition_cut_allowances = 4;

/// A plane of the first layer's hull moves its neuron's slope by at most its k. So k times the
/// allowance pays for each of: the sum at its point, the sum elsewhere, rounding that point, k and
/// the constant, and passes over the row and its sizes. The checker's box also has the slack.
constexpr double hull_allowances = 12;

/// Under a sphere, a ReLU's constant has four terms, each at most its coefficient times its range.
constexpr double sphere_allowances = 4;
/// A spectral norm pays for its Gram matrix, its factor and its scaled columns, and as much again
/// for the checker's.
constexpr double norm_allowances = 8;
/// Between this and its inverse, underflow and overflow do not matter to a sum of squares.
constexpr double largest_square = 1e100;

/// A product's relaxation has four terms of the product's own size.
constexpr double product_allowances = 4;

/// A curve's range that is this share of its ends holds one value, and the allowances before it.
constexpr double fixed_range = 1e-8;

/// A move is at most twice its input's size. A bound in terms of the moves pays for rounding its
/// own numbers, for those of a row or a limit made from it, and for a pass over that row.
constexpr double move_allowances = 8;

/// As for a partition cut, for a cut in the MILP. A formulation's row has half as much to pay for.
constexpr double cut_allowances = 4;
constexpr double formulation_allowances = 2;

/// A ReLU whose range is all on one side of zero but for this share gets no binary. Such slivers
/// come from rounding allowances; the neuron's rows still admit every true value.
constexpr double sliver = 1e-9;

/// Coefficients below this share of their row's largest make Clp call feasible models infeasible.
/// They move into the row's bounds instead.
constexpr double smallest_coefficient = 1e-9;

/// An exported row leaves out terms below this share of its largest.
constexpr double residue = 1e-11;

/// Clp accepts rows that are off by 1e-7, so a scaled row need not be widened by less than this.
constexpr double unnoticed_row_error = 1e-9;

/// A binary this near to 0 or 1 is not split. With Cbc's default of 1e-7, a large big-M leaks
/// through it, and Cbc drops nodes that the proof then has to search alone.
constexpr double integrality = 1e-10;

/// No LP is attempted if one of its numbers is beyond this, as products of three must be finite.
constexpr double largest_model_number = 1e90;

/// A cut is worth a row if it is violated by this share of its neuron's range.
constexpr double cut_violation = 1e-6;

/// A witness clears each constraint by this many times the estimated float32 rounding noise.
constexpr double noise_multiple = 4;

/// A level that must differ from another, or a margin that must be better, is so by this share of
/// the numbers at hand.
constexpr double distinct = 1e-9;

/// An LP's proven bound can be this far above its value, as a share of the margin's terms. A level
/// that lies nearer than this to a known point cannot be ruled out.
constexpr double lp_resolution = 1e-6;

/// The polygon around a curve stands off from it by more than this share of its values.
constexpr double curve_resolution = 5e-12;

/// Brackets close a little inside the gap, so that it holds whichever end it is taken relative to.
constexpr double margin_gap_share = 0.9;
constexpr double distortion_gap_share = 0.95;

/// A proof's bracket may be wider than the result's by this share of the gap, for the checker's
/// rounding.
constexpr double proof_gap_share = 0.001;

/// The checker takes a curve's allowance in other places than the engines do, as where they fold a
/// constant. So a proof of the sign gives up this share of its bound.
constexpr double curved_claim_share = 1e-6;

/// A radius that has to cover a whole range exceeds it by this share, which no rounding undoes.
constexpr double covering_excess = 0.001;

/// In a replay, a ReLU whose sum is this many standard deviations below zero passes on no noise.
constexpr double surely_off_deviations = 8;

/// The bound on a margin that can be zero where a strict constraint needs more. It is below the
/// cutoff, and is reported as zero.
constexpr double tie = -0x1p-1022;

/// Stored results may come from a release whose upper ends held only up to Cbc's tolerances. So two
/// honest brackets can miss each other by this much.
constexpr double bracket_miss = 1e-4;

/// An exported row whose error is below this stands as it is: solvers let rows miss by more.
constexpr double exported_error = 1e-9;

/// An LP's point that is outside an l2 ball by less than this share gets no further tangents.
constexpr double outside_ball = 1e-8;

/// A link gives up this share of its terms, as the checker finds a curve's slopes over its own
/// ranges.
constexpr double link_share = 1e-9;

}  // namespace partita::tolerance
