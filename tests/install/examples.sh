#!/bin/bash
# The plugins of examples/, built as a user's are; and what `test-plugin` says of their mistakes.
# shellcheck source=tests/support/check.sh
. "$(dirname "$0")/../support/check.sh"

# plugin NAME FILE [SED SCRIPT]: builds mine/NAME.so.
plugin() {
    mkdir -p mine
    sed "${3:-}" "$top/$2" | cc -O2 -shared -fPIC -I"$top/framework/include" -o "mine/$1.so" -x c - -L"$build/.libs" -ljscsim-toolkit -lm
}

# run SETTING...: runs a chain of 2 bits per sample, into results.csv.
run() {
    local settings=() setting
    printf '[source]\nplugin = gauss-markov\ncorrelation = 0.9\n[quantizer]\nplugin = lloyd-max\nbits = 2\n' >chain.ini
    for setting in run.samples=5e4 run.training=5e4 "$@"; do settings+=(--set "$setting"); done
    jscsim run chain.ini --plugin-dir mine --format csv "${settings[@]}" >results.csv
}

above() {
    between 0 "$(awk "BEGIN { print $(cell results.csv "$1" sdr_db) - $(cell results.csv "$2" sdr_db) }")" 30
}

test_staggered_descriptions_gain_6_db_together_and_a_leak_is_found() {
    plugin staggered examples/staggered.c
    jscsim test-plugin mine/staggered.so
    between 1 "$(wc -l <"$top/examples/staggered.c")" 149
    # The distortions are step^2 / 12 from one description, and a quarter of that from both.
    run system.plugin=staggered quantizer.plugin=uniform quantizer.levels=32 quantizer.step=0.5 decoder.plugin=hard \
        channel.plugin=erasure channel.packet=frame channel.probability=0 sweep.lower.channel.probability=0,1 run.samples=4e5
    between 22.73 "$(cell results.csv 1 sdr_db)" 22.93
    between 16.71 "$(cell results.csv 2 sdr_db)" 16.91
    plugin staggered examples/staggered.c 's/^static void send(/static _Thread_local const float *leak;\n&/
        s/    jsc_signal shifted = /leak = samples->reals; &/; s/samples->reals\[t\] = first/samples->reals[t] = leak[t] + first/'
    exits 1 'over a useless channel its output still correlates' jscsim test-plugin mine/staggered.so
}

test_each_is_short_and_conforms() {
    for name in hamming median dpcm sawtooth; do
        plugin $name examples/$name.c
        jscsim test-plugin mine/$name.so
        between 1 "$(wc -l <"$top/examples/$name.c")" "$([ $name = dpcm ] && echo 79 || echo 99)"
    done
}

# A block is wrong if it has two errors or more: 1 - 0.95^7 - 7 (0.05) 0.95^6 = 0.04438.
test_the_block_code_has_the_error_rate_of_theory() {
    plugin hamming examples/hamming.c
    printf '[%s]\nplugin = %b\n' source 'binary-markov\nstay = 0.5' code hamming channel 'bsc\ncrossover = 0.05' decoder hard >code.ini
    jscsim run code.ini --plugin-dir mine --set run.frame=4 --set run.samples=4e5 --set 'sweep.decoder.plugin=hard ml iterative' --format csv >results.csv
    for row in 1 2 3; do between 0.0424 "$(cell results.csv $row fer)" 0.0464; done
}

test_the_code_and_the_decoder_work_over_channels_with_memory() {
    plugin hamming examples/hamming.c
    plugin median examples/median.c
    for channel in 'plugin=isi taps=0.8,0.6 snr_db=0' 'plugin=gilbert-elliott good_to_bad=0.02 bad_to_good=0.1 good_crossover=0.01 bad_crossover=0.3'; do
        read -ra keys <<<"$channel"
        run "${keys[@]/#/channel.}" code1.plugin=hamming code2.plugin=interleaver 'sweep.decoder.plugin=hard ml median mmse iterative'
        above 2 1
        above 3 2
        above 4 3
        above 5 4
    done
}

test_dpcm_works_with_every_decoder() {
    plugin dpcm examples/dpcm.c
    run quantizer.plugin=dpcm channel.plugin=noiseless 'sweep.decoder.plugin=hard ml map mmse centroid vlc-map iterative'
    between 15.5 "$(cell results.csv 1 sdr_db)" 16.2
    for row in 2 3 4 5 6 7; do [ "$(cell results.csv $row sdr_db)" = "$(cell results.csv 1 sdr_db)" ]; done
}

# Half of the samples keep 1 - 2 / pi of their energy as error, and the others all: 1.664 dB.
test_a_word_may_have_no_bits() {
    plugin every-other tests/install/every-other.c
    run source.plugin=gaussian quantizer.plugin=every-other channel.plugin=noiseless code.plugin=urc \
        'sweep.assignment.plugin=natural gray folded' 'sweep.decoder.plugin=hard ml map mmse vlc-map iterative'
    for row in $(seq 18); do
        between 1.6 "$(cell results.csv "$row" sdr_db)" 1.73
        [ "$(cell results.csv "$row" rate)" = 0.5 ]
    done
}

# Without a wrong step, the second use alone has the error: its noise, 1 / 200, over the square of its
# gain. The inputs' energies are 1 + 1.4^2 / 12 and 4 (1.4^2 / 12), so that is 4.404, and 29.45 dB.
test_a_mapping_gets_both_decoders() {
    plugin sawtooth examples/sawtooth.c
    run source.plugin=gaussian mapping.plugin=sawtooth channel.plugin=awgn channel.modulation=analog \
        channel.snr_db=20 'sweep.decoder.plugin=hard mmse'
    between 29.3 "$(cell results.csv 1 sdr_db)" 29.9
    above 2 1
}

# The best linear estimate from two uses has 10 log10(1 + 2 / 0.109) = 12.9 dB.
test_an_analog_channel_is_decoded_by_its_likelihood() {
    plugin impulses tests/install/impulses.c
    jscsim test-plugin mine/impulses.so --set decoder.plugin=mmse
    run source.plugin=gaussian mapping.plugin=linear mapping.uses=2 channel.plugin=impulses run.samples=2e4 \
        'sweep.decoder.plugin=hard mmse'
    between 13.3 "$(cell results.csv 2 sdr_db)" 23.1
    above 2 1
    plugin impulses tests/install/impulses.c 's/, .log_likelihood = log_likelihood//; s/^ *.log_likelihood = log_likelihood//'
    exits 1 'not Gaussian' jscsim test-plugin mine/impulses.so --set decoder.plugin=mmse
    plugin impulses tests/install/impulses.c 's/0.01 + 0.9/0.2 + 0.9/'
    exits 1 'does not have the density' jscsim test-plugin mine/impulses.so --set decoder.plugin=mmse
}

# Two bits per sample are one channel use, which carries 2 bits in nine frames of ten. So opta_db is
# that of 1.8 bits, and informed_db is -10 log10(0.1 + 0.9 / 16). The quantizer's error is 0.1175.
test_a_channel_that_loses_frames_gets_its_rate_its_bounds_and_the_mean() {
    plugin blockage tests/install/blockage.c
    jscsim test-plugin mine/blockage.so
    run source.plugin=gaussian channel.plugin=blockage run.frame=5 'sweep.decoder.plugin=hard ml'
    for row in 1 2; do
        [ "$(cell results.csv $row rate)" = 1 ]
        between 10.83 "$(cell results.csv $row opta_db)" 10.84
        between 8.06 "$(cell results.csv $row informed_db)" 8.064
        between 6.6 "$(cell results.csv $row sdr_db)" 7.15
    done
    plugin blockage tests/install/blockage.c '/JSC_ERROR_BURSTS/d'
    exits 1 'the likely cause is memory' jscsim test-plugin mine/blockage.so
    plugin blockage tests/install/blockage.c '/JSC_ERROR_BURSTS/d; s/< BLOCKED/< 2 * BLOCKED/'
    exits 1 'differs from its likelihood' jscsim test-plugin mine/blockage.so
    if grep 'cause is memory' out err; then false; fi
}

# A frame of 20 bits and a parity bit fails with the probability (1 - 0.9^21) / 2 = 0.445.
test_a_decoder_learns_the_verdict_of_a_code_with_a_check() {
    plugin parity tests/install/parity.c
    plugin reporting tests/install/parity.c '1i #define DECODER'
    run code.plugin=parity channel.plugin=bsc channel.crossover=0.05 decoder.plugin=reporting run.frame=10
    between 0.42 "$(cell results.csv 1 decoder.failed)" 0.47
}

test_a_mapping_that_sends_too_much_is_caught() {
    local louder='static void loud(const void *s, jsc_work *w, const jsc_signal *in, jsc_signal *out) {'
    louder+=' jsc_mapper_process(s, w, in, out); for (size_t i = 0; i < out->length * out->lanes; i++) out->reals[i] *= 1.05F; }'
    plugin sawtooth examples/sawtooth.c "s/= jsc_mapper_process/= loud/; /^JSC_PLUGIN/i $louder"
    exits 1 'its model says' jscsim test-plugin mine/sawtooth.so
    run source.plugin=gaussian mapping.plugin=sawtooth channel.plugin=awgn channel.modulation=analog \
        channel.snr_db=20 decoder.plugin=hard run.frame=1000
    grep 'sends more energy' results.csv
}

test_real_inputs_go_through_encode_and_decode() {
    printf '[%s]\nplugin = %b\n' source gaussian channel 'awgn\nmodulation = analog\nsnr_db = 0' decoder hard >analog.ini
    printf '0\n1\n-0.25\n' >samples.txt
    jscsim encode analog.ini --set source.variance=4 --input samples.txt --output sent.txt
    [ "$(tr '\n' ' ' <sent.txt)" = '0 0.5 -0.125 ' ]
    jscsim decode analog.ini --set source.variance=4 --input sent.txt --output - | diff - samples.txt
}

test_mistakes_in_the_new_models_are_found_out() {
    while IFS='|' read -r name mistake finding; do
        plugin "$name" "examples/$name.c" "$mistake"
        exits 1 "$finding" jscsim test-plugin "mine/$name.so"
    done <<'END'
hamming|s/(posterior\[i\] - prior\[i\])/posterior[i]/|holds a bit's own prior
hamming|s/(posterior\[i\] - step->coded.*)/posterior[i]/|holds a bit's own `coded`
hamming|s/log(sums\[i\]\[0\]) - log/-log(sums[i][0]) + log/|an LLR is ln P(0) / P(1)
hamming|s/(posterior\[i\] - prior\[i\])/NAN/|gave NaN
dpcm|s/last = PREDICTOR \* last + errors/last = errors/|does not undo its encoder
dpcm|s/+ errors->reals\[t\]/+ fminf(errors->reals[t], 1)/|says that it is linear
END
}

test_a_channel_may_delete_for_a_decoder_that_accepts_it() {
    plugin deleting tests/install/deletion.c
    plugin padding tests/install/deletion.c '1i #define DECODER'
    exits 2 'deletes or inserts symbols' run channel.plugin=deleting decoder.plugin=mmse
    run channel.plugin=deleting decoder.plugin=padding
    [ "$(cell results.csv 1 rate)" = 2 ]
    between 0.2 "$(cell results.csv 1 ber)" 0.5
    # Each finds the other beside its own file.
    jscsim test-plugin mine/deleting.so
}

test_a_decoder_of_soft_input_is_tested_on_the_channel_that_it_is_given() {
    plugin median examples/median.c 's/^    median \*decoder = self;/& if (host->input.alphabet) return "it needs soft input";/'
    exits 1 'it needs soft input' jscsim test-plugin mine/median.so
    jscsim test-plugin mine/median.so --set channel.snr_db=3 --set channel.plugin=awgn
}

run_tests "$@"
