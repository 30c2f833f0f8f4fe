// Multiplies and factorises matrices with Eigen. Its hand-written SIMD is off and its block sizes
// are fixed, so that every build adds in the same order.
#define EIGEN_DONT_VECTORIZE
#define EIGEN_DONT_PARALLELIZE
#define EIGEN_NO_CPUID
#define EIGEN_NO_IO
#define EIGEN_STACK_ALLOCATION_LIMIT 0
#define NDEBUG
#include <eigen3/Eigen/Cholesky>
#include <eigen3/Eigen/LU>

#include "workload.h"

using Eigen::MatrixXd;

int main() {
    Eigen::setCpuCacheSizes(32 << 10, 512 << 10, 8 << 20);
    int size = opaque(400);
    MatrixXd a = Eigen::Map<MatrixXd>(random_doubles(size * size, 1), size, size);
    uint64_t sum = 0;
    for (int round = 0; round < 20; round++) {
        MatrixXd square = a * a.transpose() + MatrixXd::Identity(size, size) * (1 + round);
        MatrixXd by_lu = square.partialPivLu().solve(a);
        MatrixXd by_cholesky = square.llt().solve(a);
        require((by_lu - by_cholesky).norm() < 1e-6, "agreement of the solutions");
        sum = mix_bytes(sum, by_lu.data(), sizeof(double) * size * size);
    }
    return print_checksum(sum);
}
