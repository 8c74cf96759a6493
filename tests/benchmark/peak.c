/* As many multiply-adds as the processor can issue: 12 chains of WIDTH, `rounds` times. */
#ifndef WIDTH
#define WIDTH 2
#endif

typedef double vec __attribute__((vector_size(WIDTH * sizeof(double))));

double multiply_add(long rounds, double seed) {
    vec chains[12], half = {0};
    half += seed;
    for (int i = 0; i < 12; i++)
        chains[i] = half * i;
    for (long round = 0; round < rounds; round++) {
#pragma GCC unroll 12
        for (int i = 0; i < 12; i++)
            chains[i] = chains[i] * half + half;
    }
    for (int i = 1; i < 12; i++)
        chains[0] += chains[i];
    return chains[0][0];
}
