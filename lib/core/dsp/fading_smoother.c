/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The state is the gain, and its slope over the rate; both then have the variance `power`. The
 * backward pass is Bryson and Frazier's, which inverts nothing. */
#include "dsp/fading_smoother.h"

/* The transition is [a b; -b d], and the kicks make up what it takes of the variance. */
typedef struct {
    double a, b, d;
} transition;

static transition transition_at(double rate)
{
    const double decay = exp(-rate);
    return (transition){decay * (1 + rate), decay * rate, decay * (1 - rate)};
}

double stc_filter_fading(stc_fading_step *steps, size_t count, double power, double rate)
{
    const transition f = transition_at(rate);
    const double kick_vv = power * (1 - f.a * f.a - f.b * f.b), kick_vs = power * f.b * (f.a - f.d);
    const double kick_ss = power * (1 - f.d * f.d - f.b * f.b);
    double complex value = 0, slope = 0;
    double vv = power, vs = 0, ss = power, cost = 0;
    for (stc_fading_step *step = steps; step < steps + count; step++) {
        step->predicted = value;
        step->variance = vv;
        step->covariance = vs;
        step->surprise = step->inverse = 0;
        if (step->precision > 0) {
            const double spread = 1 + vv * step->precision, share = 1 / spread;
            step->inverse = step->precision * share;
            step->surprise = (step->weighted - step->precision * value) * share;
            cost += stc_power(step->surprise) / step->inverse + logf((float)spread);
            value += vv * step->surprise;
            slope += vs * step->surprise;
            ss -= vs * vs * step->inverse;
            vs *= share;
            vv *= share;
        }
        const double complex next = f.a * value + f.b * slope;
        slope = f.d * slope - f.b * value;
        value = next;
        const double top[] = {f.a * vv + f.b * vs, f.a * vs + f.b * ss};
        const double bottom[] = {f.d * vs - f.b * vv, f.d * ss - f.b * vs};
        vv = top[0] * f.a + top[1] * f.b + kick_vv;
        vs = top[1] * f.d - top[0] * f.b + kick_vs;
        ss = bottom[1] * f.d - bottom[0] * f.b + kick_ss;
    }
    return cost;
}

void stc_smooth_fading(stc_fading_step *steps, size_t count, double power, double rate)
{
    stc_filter_fading(steps, count, power, rate);
    const transition f = transition_at(rate);
    double complex of_value = 0, of_slope = 0; /* what the later steps say, per unit of variance */
    for (stc_fading_step *step = steps + count; step-- > steps;) {
        const double complex carried = f.a * of_value - f.b * of_slope;
        of_slope = f.b * of_value + f.d * of_slope;
        of_value = carried + step->surprise -
                   step->inverse * (step->variance * carried + step->covariance * of_slope);
        step->smoothed = (stc_complex)(step->predicted + step->variance * of_value +
                                       step->covariance * of_slope);
    }
}
