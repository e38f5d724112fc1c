/* Fixed-point signal filters: a FIR, then a cascade of biquads with 64-bit accumulators. */
#include "random.h"

enum { SAMPLES = 512, TAPS = 24, STAGES = 3 };

struct biquad {
    int32_t feed[3], back[2];
    int32_t in[2], out[2];
};

static int16_t input[SAMPLES + TAPS], output[SAMPLES], taps[TAPS];
static struct biquad cascade[STAGES];

static int16_t saturate(int32_t value) {
    return value > 32767 ? 32767 : value < -32768 ? -32768 : (int16_t)value;
}

static void fir(int16_t *to, const int16_t *from, const int16_t *weights, int count) {
    for (int i = 0; i < count; i++) {
        int32_t sum = 0;
        for (int tap = 0; tap < TAPS; tap++)
            sum += from[i + tap] * weights[tap];
        to[i] = saturate(sum >> 12);
    }
}

static int32_t step(struct biquad *stage, int32_t sample) {
    int64_t sum = (int64_t)stage->feed[0] * sample;
    for (int i = 0; i < 2; i++)
        sum += (int64_t)stage->feed[i + 1] * stage->in[i] - (int64_t)stage->back[i] * stage->out[i];
    stage->in[1] = stage->in[0];
    stage->in[0] = sample;
    stage->out[1] = stage->out[0];
    return stage->out[0] = (int32_t)(sum >> 28);
}

int main(void) {
    uint32_t state = random_seed, total = 0;
    for (int tap = 0; tap < TAPS; tap++)
        taps[tap] = (int16_t)(next_random(&state) % 1024) - 512;
    for (int i = 0; i < STAGES; i++)
        cascade[i] = (struct biquad){.feed = {1 << 26, 1 << 27, 1 << 26}, .back = {-(i << 25), 1 << 25}};
    for (int block = 0; block < 16; block++) {
        for (int i = 0; i < SAMPLES + TAPS; i++)
            input[i] = (int16_t)next_random(&state);
        fir(output, input, taps, SAMPLES);
        for (int i = 0; i < SAMPLES; i++) {
            int32_t sample = output[i];
            for (int stage = 0; stage < STAGES; stage++)
                sample = step(&cascade[stage], sample);
            total = total * 31 + (uint32_t)sample;
        }
    }
    printf("%u\n", (unsigned)total);
    return 0;
}
