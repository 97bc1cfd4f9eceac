#include <cmath>
#include <ralm.hpp>

int main() {
    ralm::Vector d(400 * 9, 1.0);
    d[77] = 10;
    const ralm::Result result = ralm::rpca({d, 400, 9});
    return result.status() == "solved" && std::abs(result.objective() - 60.45) < 1e-3 ? 0 : 1;
}
