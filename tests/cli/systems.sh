#!/bin/bash
# Systems of parts and [optimize], through the command.
# shellcheck source=tests/support/check.sh
. "$(dirname "$0")/../support/check.sh"

mpiexec=$(command -v mpiexec.mpich || echo mpiexec)
export HWLOC_PLUGINS_PATH=/nonexistent

write_scenario() {
    cat >s.ini <<EOF
[source]
plugin = gauss-markov
correlation = 0.9
[quantizer]
plugin = lloyd-max
bits = 2
[code]
plugin = crc
[channel]
plugin = awgn
[decoder]
plugin = mmse
[detail.quantizer]
plugin = lbg
dimension = 2
[optimize]
quantizer.bits = 1, 2, 3
[variant layers]
system.plugin = layers
system.parts = base, detail
optimize.detail.quantizer.bits = 2, 4
[variant arq]
system.plugin = arq
[variant analog]
mapping.plugin = linear
channel.modulation = analog
[sweep]
channel.snr_db = 5, 9
[run]
frame = 50
samples = 2e4
training = 1e4
EOF
}

test_results_are_the_same_for_any_threads_ranks_and_resume() {
    write_scenario
    jscsim run s.ini --threads 1 --out whole
    jscsim run s.ini --threads 3 --format csv | cmp - whole/results.csv
    JSCSIM_ISA=scalar "$mpiexec" -n 2 jscsim-mpi run s.ini --format csv | cmp - whole/results.csv
    # The variant without a quantizer has nothing to choose.
    [ -n "$(cell whole/results.csv 1 detail.quantizer.bits)" ]
    [ -z "$(cell whole/results.csv 5 quantizer.bits)" ]
    # A checkpoint in which the second point is chosen but not measured, and the later ones not begun.
    cp -R whole broken
    python3 - <<EOF
import json
checkpoint = json.load(open("broken/checkpoint.json"))
for number, point in enumerate(checkpoint["points"][1:]):
    for key in set(point) - {"signature"} - ({"choice"} if number == 0 else set()):
        del point[key]
json.dump(checkpoint, open("broken/checkpoint.json", "w"))
EOF
    exits 0 'with 1 of 6 points' jscsim run s.ini --out broken
    cmp whole/results.csv broken/results.csv
    exits 2 'other keys' jscsim run s.ini --out whole --set optimize.quantizer.bits=1,2
}

test_a_part_loads_its_design_and_shows_in_check_and_the_profile() {
    write_scenario
    sed -i '/^\[variant arq/,/^channel.modulation/d' s.ini
    local point=(s.ini --set channel.snr_db=9 --set quantizer.bits=2 --set detail.quantizer.bits=4)
    exits 0 '[detail.quantizer] lbg' jscsim run "${point[@]}" --out saved --profile
    jscsim run "${point[@]}" --set detail.quantizer.load=saved/designs/detail.quantizer.json --format csv |
        cmp - saved/results.csv
    exits 0 'part detail: frames of 50 samples' jscsim check "${point[@]}"
    echo 1 >samples.txt
    exits 2 'has no one stream' jscsim encode "${point[@]}" --input samples.txt --output -
}

test_an_empty_section_of_a_part_is_refused() {
    printf '[%s]\n%b\n' source plugin=gaussian system 'plugin=layers\nparts=a b' b.quantizer '' \
        channel 'plugin=awgn\nmodulation=analog\nsnr_db=0' decoder plugin=mmse >s.ini
    exits 2 's.ini:6: [b.quantizer]: the section is empty' jscsim check s.ini
}

run_tests "$@"
