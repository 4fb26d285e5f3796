#pragma once

// Every numerical tolerance, with its reason.

namespace partita::tolerance {

/// A sum of n doubles, in any order, is off by less than n * 2^-53 of its terms' magnitudes. This
/// is eight times that, which also pays for the few operations around each sum.
constexpr double rounding(double terms) { return (terms + 64) * 0x1p-50; }

/// Added to each rounding allowance for products that underflow.
constexpr double underflow = 1e-290;

/// A partition row's factors are at most 1, so one of its neuron's allowances pays for each of:
/// folding, rounding its terms, rounding its constant, and a pass over it.
constexpr double partition_row_allowances = 4;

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

/// With Cbc's default of 1e-7, a large big-M leaks through a nearly integral binary. Cbc then
/// rejects the point and closes its node, with any true solutions in it.
constexpr double integrality = 1e-10;

/// Cbc's cutoff is strict and its LPs are inexact, so it searches this share of the objective's
/// range beyond the level that has to be ruled out.
constexpr double cutoff_guard = 1e-8;

/// Clp can miss a feasible slice that is this thin, as a share of a neuron's range. The guard
/// covers that too once the ranges are more than `benign_looseness` times what the objective
/// travels.
constexpr double thin_slice = 1e-5;
constexpr double benign_looseness = 300;

/// Beyond this, everything that matters can lie within such a slice, and Cbc proves nothing.
constexpr double hopeless_looseness = 1e5;

/// No MILP is attempted if one of its numbers is beyond this, or is not finite.
constexpr double largest_model_number = 1e15;

/// A cut is worth a row if it is violated by this share of its neuron's range.
constexpr double cut_violation = 1e-6;

/// A witness clears each constraint by this many times the estimated float32 rounding noise.
constexpr double noise_multiple = 4;

/// A level that must differ from another, or a margin that must be better, is so by this much,
/// absolutely or relatively.
constexpr double distinct = 1e-9;

/// One end of a bracket is a float32 witness's value and the other is trusted up to the solver's
/// tolerances, so two honest brackets can miss each other by this much.
constexpr double bracket_miss = 1e-4;

}  // namespace partita::tolerance
