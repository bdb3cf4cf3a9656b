/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet modem: bytes to bursts of samples and back, with no knowledge of timing, carrier or
 * channel. docs/air-format.md defines the bursts. One thread at a time may use each object. */
#pragma once

#include <spacetime/decoder.h>
#include <spacetime/link.h>

#define STC_AIR_VERSION 1
#define STC_MAX_PAYLOAD 65535 /* bytes in a packet */
#define STC_MODEM_MAX_TX 8
#define STC_MODEM_MAX_SPS 16
#define STC_LEAST_PERIOD 1.2 /* samples per symbol that `symbol_rate` may give */
#define STC_LONGEST_PERIOD 2048.0
#define STC_MODEM_TAPS 16 /* symbols of impulse response that the training resolves */

/* The modulator. It ignores a link's `bits` and `sps`: frames follow from the payload's length. */

typedef struct {
    int32_t sps; /* samples per symbol, from 2; by default 2 */
    STC_RESERVED(8);
} stc_modulator_config;

typedef struct {
    size_t tx;
    size_t samples;  /* per antenna, the pulse's tails included */
    size_t overhead; /* those of them spent on preamble, training, header, pilots and tails */
    STC_RESERVED(4);
} stc_burst_info;

typedef struct stc_modulator stc_modulator;

STC_API stc_modulator_config stc_modulator_defaults(void);
STC_API stc_modulator *stc_modulator_create(const stc_modulator_config *config, stc_error *error);
STC_API void stc_modulator_destroy(stc_modulator *modulator);

/* The settings in full. The result lives as long as the modulator. */
STC_API const stc_modulator_config *stc_modulator_describe(const stc_modulator *modulator);

/* The size of the burst for a payload of `bytes`. Fails if the air format cannot carry it. */
STC_API stc_status stc_modulator_measure(stc_modulator *modulator, const stc_link_config *link,
                                         size_t bytes, stc_burst_info *burst, stc_error *error);

/* payload[bytes] -> x[tx][samples]. The link may differ from one call to the next. Each antenna's
 * rms is 0.25, or less if a magnitude would exceed 0.9. Bursts may follow without a gap. */
STC_API stc_status stc_modulate(stc_modulator *modulator, const stc_link_config *link,
                                const uint8_t *payload, size_t bytes, stc_complex *x,
                                size_t capacity, stc_error *error);

/* The demodulator. Its results do not depend on how the stream is cut into calls. */

typedef struct {
    int32_t tx;  /* by default 2 */
    int32_t rx;  /* by default as many as tx */
    int32_t sps; /* by default 2 */
    bool
        retry; /* after a bad CRC, take further passes as far as `effort` allows; by default true */
    bool symbols; /* whether packets come with their equalised symbols; by default false */
    /* Users' own tables, as the sender's link has them. Other links are still received. */
    stc_fsm trellis;
    stc_dispersion dispersion;
    /* The work that further passes may take, per sample received. 1 pays for a second pass on about
     * one in 13 of the default link's packets, back to back; INFINITY gives every burst all its
     * passes. 0 stands for the default: about half a core at `samp_rate`, and at least 1. */
    double effort;
    double samp_rate; /* in Hz, for a stream that comes in real time; 0 if it is not known */
    /* For a signal that has another rate or centre than the stream; both are in Hz, and need
     * `samp_rate`. Either makes the receiver filter the signal out first, and resample it to `sps`.
     * Positions and frequencies in the results are still those of the stream. */
    double symbol_rate, offset;
    /* A receiver with its settings, as in stc_decoder_config, for every pass on each link that it
     * fits. NULL stands for each link's usual ones, and 0 for a setting's default. */
    const char *receiver;
    int32_t survivors, iterations, decision_depth;
    bool swap_iq;            /* undoes a mirrored spectrum, before `offset` applies */
    bool unequalised;        /* whether packets come with their samples and their channel */
    stc_parity_checks alist; /* like `trellis` */
    STC_RESERVED(6);
} stc_demodulator_config;

/* A payload's frames after synchronisation, without the pilots, and with each antenna's noise
 * scaled to about 1. A decoder for the packet's link takes `received` as it is. */
typedef struct {
    stc_received received; /* `sent` is NULL unless the CRC is valid */
    size_t uses, taps;
    size_t hold; /* the samples for which each h holds; 0 if it does not vary within a frame */
} stc_unequalised;

/* A burst whose header was valid. Levels are those of the input: the matched filter's output is
 * the link's x (of energy 1 per channel use) convolved with `response`, plus noise. */
typedef struct {
    const uint8_t *payload;
    size_t bytes;
    bool crc_ok;          /* if not, the payload has errors */
    bool retried;         /* the first attempt failed */
    stc_link_config link; /* as announced, in full; `bits` is per frame, and `sps` is unset */
    uint64_t start;       /* the burst's first sample, counting all samples ever given */
    size_t samples;       /* its length as sent */
    double snr_db;        /* mean signal power over mean noise power, per symbol */
    double sinr_db;       /* after the equaliser; over layers, the mean in terms of capacity */
    double cfo;           /* carrier offset in cycles per sample */
    double evm;           /* rms error of the received pilots over their rms; a ratio */
    double misfit;        /* the share of the channel's power that a flat channel misses, 0 to 1 */
    const stc_complex *h; /* [rx][tx]: the strongest tap of the response */
    const stc_complex *response; /* [rx][tx][STC_MODEM_TAPS], a symbol apart; 0 if lost in noise */
    const float *noise_var;      /* [rx], per sample */
    const stc_complex *symbols;  /* [symbol_count], equalised; NULL unless asked for */
    size_t symbol_count;
    int32_t passes; /* of estimating and decoding that the payload took */
    /* The greatest shift of a Jakes spectrum that fades as fast as the channel did within the
     * burst, in cycles per sample; 0 if no change stood out of the noise. */
    double doppler;
    const stc_unequalised *unequalised; /* NULL unless asked for */
} stc_packet;

/* What became of a burst that was found, whether or not it gave a packet. */
typedef struct {
    uint64_t number; /* counts the reports from 0 */
    uint64_t start;  /* as in stc_packet */
    /* "ok", "bad-payload", "bad-header", "unsupported" or "broken", as it was counted */
    const char *outcome;
    const char *cause;        /* NULL if it is ok, or else a name of stc_cause_at */
    double evidence;          /* the figure that shows the cause; NAN if there is none */
    double snr_db, cfo;       /* as in stc_packet */
    double sinr_db;           /* likewise, of the last section that was decoded; NAN if none was */
    int32_t passes;           /* that that section took */
    const stc_packet *packet; /* NULL unless the packet handler gets it too */
} stc_burst_report;

/* Why a burst was lost. The receiver names a cause only where it has measured it. */
typedef struct {
    /* weak, motion, multipath, interference, clipping, gain-change, low-rank, cut-short,
     * unsupported or unknown */
    const char *name;
    const char *summary;
    const char *evidence, *unit; /* what its figure is, and in what; both "" if it has none */
} stc_cause_info;

/* Counts from 0, and gives NULL past the last. */
STC_API const stc_cause_info *stc_cause_at(size_t index);

typedef struct {
    uint64_t samples;     /* per antenna */
    uint64_t bad_samples; /* not finite or beyond 1e15, over all antennas; taken as zero */
    uint64_t packets_ok;
    uint64_t packets_bad; /* a valid header, but a payload with a bad CRC */
    uint64_t headers_bad; /* a preamble, but a header with a bad CRC */
    uint64_t unsupported; /* a valid header that announces what this receiver cannot decode */
    uint64_t broken;      /* cut short by a gap, by another burst or by the end of the stream */
    uint64_t retries;     /* payloads that got more than one pass */
    uint64_t rescued;     /* those of them that then had a valid CRC */
    STC_RESERVED(24);
} stc_demodulator_counts;

/* The packet and all that it points to last until the handler returns. The handler must not call
 * the demodulator. */
typedef void stc_packet_handler(void *context, const stc_packet *packet);

/* Likewise. */
typedef void stc_burst_handler(void *context, const stc_burst_report *report);

typedef struct stc_demodulator stc_demodulator;

STC_API stc_demodulator_config stc_demodulator_defaults(void);
STC_API stc_demodulator *stc_demodulator_create(const stc_demodulator_config *config,
                                                stc_error *error);
STC_API void stc_demodulator_destroy(stc_demodulator *demodulator);

/* These results live as long as the demodulator. */
STC_API const stc_demodulator_config *stc_demodulator_describe(const stc_demodulator *demodulator);
STC_API const stc_demodulator_counts *stc_demodulator_count(const stc_demodulator *demodulator);

/* From now on, calls `handler` once for each burst that is found, when its outcome is settled:
 * within stc_demodulate, stc_demodulator_flush or stc_demodulator_reset, and after the packet
 * handler. NULL ends that. */
STC_API void stc_demodulator_watch(stc_demodulator *demodulator, stc_burst_handler *handler,
                                   void *context);

/* For a stream that tells its rate only once it runs. A default effort follows it. Fails
 * with `symbol_rate` or `offset`, which rest on the first rate. */
STC_API stc_status stc_demodulator_set_samp_rate(stc_demodulator *demodulator, double samp_rate,
                                                 stc_error *error);

/* The effort in force. The config keeps the one that was given. */
STC_API double stc_demodulator_effort(const stc_demodulator *demodulator);

/* Takes the next `count` samples of each antenna, y[rx] -> [count], and calls `handler` for each
 * burst that they complete. No content of the samples is an error; lack of memory is. */
STC_API stc_status stc_demodulate(stc_demodulator *demodulator, const stc_complex *const *y,
                                  size_t count, stc_packet_handler *handler, void *context,
                                  stc_error *error);

/* When a stream pauses: a filter before the demodulator may hold back a burst's last few samples.
 * This tries such a burst without them, and hands it over if its CRC holds. Otherwise the burst
 * goes on waiting. The stream continues either way. */
STC_API stc_status stc_demodulator_pause(stc_demodulator *demodulator, stc_packet_handler *handler,
                                         void *context, stc_error *error);

/* At the end of a stream: finishes a burst that lacks only its last few samples, then resets. */
STC_API stc_status stc_demodulator_flush(stc_demodulator *demodulator, stc_packet_handler *handler,
                                         void *context, stc_error *error);

/* After a gap in the stream: drops the burst in progress. The counts run on. */
STC_API void stc_demodulator_reset(stc_demodulator *demodulator);

/* Sounding: how a known burst arrived over one link. */

typedef struct {
    double gain;  /* received over sent power, of the strongest path */
    double delay; /* of that path, in samples */
    STC_RESERVED(4);
} stc_arrival;

/* Seeks the burst x[samples] in y[count], whose carrier is off by `cfo` cycles per sample, at
 * delays from 0 to `max_delay` samples (at most STC_MAX_TAPS). y counts as zero after its end. */
STC_API stc_status stc_sound(const stc_complex *x, size_t samples, const stc_complex *y,
                             size_t count, double cfo, size_t max_delay, stc_arrival *arrival,
                             stc_error *error);

/* Adaptive modulation: picks the largest TCM constellation (qpsk, 8psk, 16qam, 32cross) that
 * the reported SINR supports, less a margin that it steers to meet a packet error rate.
 * It can also pick among the steps of any ladder of links. */

#define STC_ADAPTER_MAX_STEPS 16

typedef struct {
    const char *code;  /* "tcm4" to "tcm64"; by default tcm16 */
    double target_per; /* from 0.001 to 0.5; by default 0.02 */
    /* In place of `code`: the SINR in dB that each step of a ladder needs, slowest step first. */
    const double *needs_db;
    uint64_t steps; /* up to STC_ADAPTER_MAX_STEPS; 0 without a ladder */
    STC_RESERVED(6);
} stc_adapter_config;

typedef struct stc_adapter stc_adapter;

STC_API stc_adapter_config stc_adapter_defaults(void);
STC_API stc_adapter *stc_adapter_create(const stc_adapter_config *config, stc_error *error);
STC_API void stc_adapter_destroy(stc_adapter *adapter);

/* Takes one packet's `sinr_db` and `crc_ok`. An SINR that is not finite is left out. */
STC_API void stc_adapter_report(stc_adapter *adapter, double sinr_db, bool crc_ok);

/* The `mod` for the next packet, a constant; qpsk before the first report. NULL with a ladder. */
STC_API const char *stc_adapter_mod(const stc_adapter *adapter);

/* The step for the next packet, counted from the slowest; 0 before the first report. */
STC_API size_t stc_adapter_step(const stc_adapter *adapter);

/* When reports have stopped: forgets the SINR, and so returns to step 0. The margin stays. */
STC_API void stc_adapter_forget(stc_adapter *adapter);
