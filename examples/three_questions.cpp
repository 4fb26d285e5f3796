// Asks the paper's three questions about one input, and exports a MILP.
//
//     three_questions MODEL.onnx OUTPUT.mps

#include <algorithm>
#include <iostream>
#include <partita/partita.hpp>

int main(int argc, char** argv) try {
    if (argc != 3) {
        std::cerr << "usage: three_questions MODEL.onnx OUTPUT.mps\n";
        return 2;
    }
    const partita::Network network = partita::load_network(argv[1]);

    // A grey image, labelled as the network sees it.
    partita::Query query{.input = std::vector(network.input_size(), 0.5),
                         .epsilon = 0.5,
                         .norm = partita::Norm::l1,
                         .clip = partita::Clip{0, 1},
                         .target = partita::RunnerUp{}};
    const std::vector<double> scores = network.evaluate(query.input);
    query.label = static_cast<int>(std::max_element(scores.begin(), scores.end()) - scores.begin());

    const partita::Result verdict = partita::verify(network, query, {.timeout = 60});
    std::cout << (verdict.status == partita::Status::verified ? "robust" : "not shown robust")
              << '\n';

    // The paper's lifted formulation, with two groups a neuron.
    const partita::Options lifted{.partitions = 2, .timeout = 60};
    const partita::Result adversary = partita::find_adversary(network, query, lifted);
    partita::export_milp(network, query, argv[2], lifted);
    const partita::Result distortion = partita::find_distortion(network, query, {.timeout = 60});
    if (adversary.status != partita::Status::optimal ||
        distortion.status != partita::Status::optimal) {
        std::cerr << "undecided: " << adversary.reason << distortion.reason << '\n';
        return 3;
    }
    std::cout << "largest margin " << adversary.lower.value_or(0) << '\n'
              << "smallest distortion " << distortion.upper.value_or(0) << '\n';
} catch (const partita::InputError& error) {
    std::cerr << error.what() << '\n';
    return 2;
}
