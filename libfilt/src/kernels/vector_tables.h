/* What vector_tiles.h needs to know of each section, worked out with sections in lanes.
 * Part of vector.h. */

enum {
    COLUMNS = WIDTH == 8 ? 4 : 5, /* independent vectors: as many as the registers hold */
    SLICE = WIDTH == 8 ? 56 : 72  /* frames; no power of two, for the sake of the cache's sets */
};
enum { DOUBLINGS = WIDTH == 8 ? 3 : WIDTH / 2, TILE = WIDTH * COLUMNS * SLICE };

typedef struct {
    double slice[2][2];            /* carries a state through a slice of silence */
    double lanes[DOUBLINGS][2][2]; /* through 1, 2 and 4 lanes, each of COLUMNS slices */
    double weight[SLICE][2];       /* what each sample of a slice adds to the state at its end */
} section_table;

enum { TABLE = sizeof(section_table) / sizeof(double) };

/* An error in a matrix moves the poles for good, and a slow filter magnifies that. So the powers
 * are taken in 79 bits, as high + low. `high` has 26, which makes the product of two exact. */
typedef struct {
    vec high, low;
} precise;

typedef struct {
    precise at[2][2];
} precise_matrix;

INLINE precise precise_sum(vec large, vec small) {
    vec high = (vec)((bits_vec)(large + small) & -(1LL << 27));
    return (precise){high, (large - high) + small};
}

INLINE precise exactly(vec value) { return precise_sum(value, splat(0)); }
INLINE vec rounded(precise value) { return value.high + value.low; }

/* a b + c d */
INLINE precise precise_dot(precise a, precise b, precise c, precise d) {
    vec p = a.high * b.high, q = c.high * d.high, sum = p + q, q_kept = sum - p;
    vec lost = (p - (sum - q_kept)) + (q - q_kept);
    vec small = (a.high * b.low + a.low * rounded(b)) + (c.high * d.low + c.low * rounded(d));
    return precise_sum(sum, lost + small);
}

static TARGET void multiply(precise_matrix *a, const precise_matrix *b) {
    precise_matrix product;
    UNROLLED for (int i = 0; i < 4; i++) {
        const precise *row = a->at[i / 2];
        product.at[i / 2][i % 2] = precise_dot(row[0], b->at[0][i % 2], row[1], b->at[1][i % 2]);
    }
    *a = product;
}

static TARGET void raise_to(precise_matrix *matrix, unsigned power) {
    const precise_matrix base = *matrix;
    for (unsigned bit = 1U << (31 - __builtin_clz(power)) >> 1; bit; bit /= 2) {
        multiply(matrix, matrix);
        if (power & bit)
            multiply(matrix, &base);
    }
}

INLINE void round_into(double to[2][2], const precise_matrix *matrix, size_t lane) {
    for (int i = 0; i < 4; i++)
        to[i / 2][i % 2] = rounded(matrix->at[i / 2][i % 2])[lane];
}

/* Up to WIDTH sections. */
static TARGET void fill_tables(const filt_section *sections, size_t count, section_table *tables) {
#define OF_SECTION(i, name) sections[(i) < count ? (i) : 0].name
    const vec shift = {EACH(OF_SECTION, shift)};
    const vec minus_a1 = -(vec){EACH(OF_SECTION, a1)}, minus_a2 = -(vec){EACH(OF_SECTION, a2)};
    const precise one = exactly(splat(1)), b0 = exactly((vec){EACH(OF_SECTION, b0)});

    /* The state after a unit impulse, and after each zero that follows it. */
    vec w1 = rounded(precise_dot(exactly((vec){EACH(OF_SECTION, b1)}), one, exactly(minus_a1), b0));
    vec w2 = rounded(precise_dot(exactly((vec){EACH(OF_SECTION, b2)}), one, exactly(minus_a2), b0));
    for (size_t t = SLICE; t-- > 0;) {
        for (size_t k = 0; k < count; k++) {
            tables[k].weight[t][0] = w1[k];
            tables[k].weight[t][1] = w2[k];
        }
        vec next = FMA(shift, w1, FMA(minus_a1, w1, w2));
        w2 = FMA(shift, w2, minus_a2 * w1);
        w1 = next;
    }

    precise_matrix power = {{{precise_dot(exactly(shift), one, exactly(minus_a1), one), one},
                             {exactly(minus_a2), exactly(shift)}}};
    raise_to(&power, SLICE);
    for (size_t k = 0; k < count; k++)
        round_into(tables[k].slice, &power, k);
    for (int doubling = 0; doubling < DOUBLINGS; doubling++) {
        raise_to(&power, doubling ? 2 : COLUMNS);
        for (size_t k = 0; k < count; k++)
            round_into(tables[k].lanes[doubling], &power, k);
    }
}

static void prepare_tiles(const filt_section *sections, size_t count, double *tables) {
    for (size_t k = 0; k < count; k += WIDTH)
        fill_tables(sections + k, filt_min(WIDTH, count - k), (section_table *)tables + k);
}
