#!/bin/bash
# Sets of files: folders, patterns and 4-dimensional arrays.
# shellcheck source=tests/support/check.sh
. "$(dirname "$0")/../support/check.sh"

# picture WIDTH HEIGHT SEED [PEAK]
picture() {
    awk -v w="$1" -v h="$2" -v s="$3" -v peak="${4:-255}" 'BEGIN { print "P2", w, h, peak
        for (y = 0; y < h; y++) for (x = 0; x < w; x++)
            print int(128 + 12 * s * sin(x / (2 + s)) + 50 * cos(x * y / (90 + 40 * s))) }'
}

# Five images of three shapes, and another to train on.
images() {
    mkdir set
    picture 64 48 1 >set/B.pgm
    picture 48 64 2 >set/a.pgm
    picture 48 64 3 >set/b.pgm
    picture 40 24 4 >set/c.pgm
    picture 64 48 5 >set/d.pgm
    picture 128 128 3 >training.pgm
}

# scenario PATH LINE...
scenario() {
    printf '%s\n' '[source]' plugin=file "path=$1" "${@:2}" >s.ini
}

clean=('[channel]' plugin=noiseless '[decoder]' plugin=hard)
lossless=('[quantizer]' plugin=uniform levels=511 step=1 "${clean[@]}")
noisy=('[quantizer]' plugin=lloyd-max bits=4 '[channel]' plugin=bsc crossover=0.01 '[decoder]' plugin=hard)

# near A B TOLERANCE
near() {
    awk -v a="$1" -v b="$2" -v t="$3" 'BEGIN { exit !(a != "" && b != "" && a - b <= t && b - a <= t) }'
}

test_each_image_gives_what_it_gives_alone() {
    images
    scenario set training_path=training.pgm '[quantizer]' plugin=ectcq bits=1 "${clean[@]}"
    jscsim run s.ini --out all
    local row=0 sum=0 name
    for name in B a b c d; do
        row=$((row + 1))
        jscsim run s.ini --set "source.path=set/$name.pgm" --format csv >one.csv
        [ "$(cell all/images.csv $row file)" = $name.pgm ]
        [ "$(cell all/images.csv $row psnr_db)" = "$(cell one.csv 1 psnr_db)" ]
        [ "$(cell all/images.csv $row rate)" = "$(cell one.csv 1 rate)" ]
        sum=$(awk -v sum="$sum" -v x="$(cell one.csv 1 psnr_db)" 'BEGIN { printf "%.9f", sum + x / 5 }')
    done
    near "$(cell all/results.csv 1 mean_psnr_db)" "$sum" 1e-5
}

test_decoded_files_keep_their_names_and_other_files_are_passed_over() {
    images
    mv set '[1] set'
    cd '[1] set'
    mv d.pgm 007
    echo 'Five images' | tee README labels.txt .DS_Store ._a.pgm >Thumbs.db
    cd ..
    scenario '[1] set' "${lossless[@]}"
    exits 0 '5 entries are passed over' jscsim run s.ini --out all
    [ "$(grep -c 'one pass over a set gives no interval' err)" = 1 ]
    [ "$(cell all/images.csv 1 file)" = ./007 ]
    for name in 007 a.pgm c.pgm; do
        cmp <(jscsim encode s.ini --input "all/decoded/1/$name" --output -) \
            <(jscsim encode s.ini --input "[1] set/$name" --output -)
    done
    cmp <(head -n 2 all/decoded/1/c.pgm | xargs | cut -d ' ' -f 2,3) <(echo 40 24)
    rm all/decoded/1/a.pgm
    jscsim run s.ini --out all
    [ -s all/decoded/1/a.pgm ]
}

test_bad_sets_are_refused() {
    images
    scenario set "${lossless[@]}"
    exits 2 'the set is empty' jscsim run s.ini --set 'source.path=set/*.png'
    head -c 200 training.pgm >set/cut.pgm
    exits 2 'set/cut.pgm' jscsim run s.ini
    : >set/cut.pgm
    exits 2 'set/cut.pgm' jscsim run s.ini
    picture 8 8 1 1023 >set/cut.pgm
    exits 2 'cut.pgm has pixels from 0 to 1023' jscsim run s.ini
    rm set/cut.pgm
    sound 100 >set/e.au
    exits 2 'e.au is a sound' jscsim run s.ini
}

test_a_results_folder_covers_the_set_and_stays_out_of_it() {
    images
    scenario set "${lossless[@]}"
    exits 2 'would become part of the input' jscsim run s.ini --out set
    exits 2 'would become part of the input' jscsim run s.ini --set 'source.path=*/*.pgm' --out .
    exits 2 'would overwrite the input' jscsim encode s.ini --input training.pgm --output set/a.pgm
    mkdir mine
    echo mine >mine/images.csv
    exits 2 'it holds images.csv' jscsim run s.ini --out mine
    jscsim run s.ini --out set/results
    echo 'A new note' >set/README
    jscsim run s.ini --out set/results
    picture 40 24 1 >set/c.pgm
    exits 2 'other keys or input files' jscsim run s.ini --out set/results
}

# Runs of one, two and three passes give each pass's own mean, and so Student's interval.
test_the_interval_comes_from_the_scatter_between_passes() {
    images
    scenario set "${noisy[@]}"
    for passes in 1 2 3; do
        jscsim run s.ini --set run.samples=$((passes * 13248)) --format csv >$passes.csv
    done
    [ -z "$(cell 1.csv 1 mean_psnr_db_high)$(cell 1.csv 1 ber_high)" ]
    high=$(awk -v a="$(cell 1.csv 1 mean_psnr_db)" -v b="$(cell 2.csv 1 mean_psnr_db)" \
        -v c="$(cell 3.csv 1 mean_psnr_db)" 'BEGIN {
        squares = (a - c)^2 + (2 * b - a - c)^2 + (2 * c - 2 * b)^2
        printf "%.9f", c + 4.302653 * sqrt(squares / 6) }')
    near "$(cell 3.csv 1 mean_psnr_db_high)" "$high" 1e-4
    jscsim run s.ini --set run.samples=4000 --format csv >part.csv
    [ "$(cell part.csv 1 samples)" = 6144 ]
}

test_systems_and_optimize_give_the_same_bytes_on_any_threads() {
    images
    scenario set '[system]' plugin=layers parts=base,error '[channel]' plugin=awgn snr_db=8 \
        '[base.quantizer]' plugin=ectcq '[base.decoder]' plugin=hard \
        '[error.mapping]' plugin=softcast '[error.channel]' modulation=analog '[error.decoder]' plugin=mmse \
        '[optimize]' 'error.mapping.size=4 8' '[run]' rate=1 samples=26496
    jscsim run s.ini --threads 1 --out one
    jscsim run s.ini --threads 3 --out three
    cmp one/results.csv three/results.csv
    cmp one/images.csv three/images.csv
    diff -r one/decoded three/decoded
    for row in 1 2 3 4 5; do
        between 0.85 "$(cell one/images.csv $row rate)" 1
    done
}

test_an_analog_mapping_keeps_the_energy_of_each_image() {
    images
    scenario set '[mapping]' plugin=softcast '[channel]' plugin=awgn modulation=analog snr_db=10 '[decoder]' plugin=mmse
    jscsim run s.ini --out all
    [ "$(cell all/results.csv 1 source.training)" = itself ]
    for row in 1 2 3 4 5; do
        between 0.97 "$(cell all/images.csv $row mapping.energy)" 1.01
    done
}

# array SHAPE ORDER LOOPS: three colour images of 6 rows and 5 columns. LOOPS names the axes from
# the slowest to the fastest.
array() {
    printf "\\x93NUMPY\\1\\0v\\0%-117s\\n" "{'descr': '|u1', 'fortran_order': $2, 'shape': ($1), }"
    awk -v loops="$3" 'BEGIN { size["n"] = 3; size["h"] = 6; size["w"] = 5; size["c"] = 3
        for (i = 0; i < 270; i++) {
            rest = i
            for (k = 4; k; k--) { axis = substr(loops, k, 1); at[axis] = rest % size[axis]; rest = int(rest / size[axis]) }
            printf "%c", 1 + at["n"] + 30 * at["c"] + 5 * at["h"] + at["w"]
        } }'
}

test_arrays_of_images_in_each_order_of_axes() {
    picture 128 128 3 >training.pgm
    scenario x.npy training_path=training.pgm "${lossless[@]}"
    for layout in '3,6,5,3 False nhwc' '3,3,6,5 False nchw' '6,5,3,3 True ncwh' '6,5,3,3 False hwcn'; do
        # shellcheck disable=SC2086
        array $layout >x.npy
        exits 0 '3 images of 6 rows, 5 columns and 3 planes' jscsim run s.ini --out "$layout"
        cmp <(jscsim encode s.ini --input "$layout/decoded/1/x.npy-2.npy" --output - |
            jscsim decode s.ini --input - --output -) <(seq 3 92)
    done
}

# sound SAMPLES: an AU file of 8-bit samples at 8000 Hz.
sound() {
    printf '.snd\0\0\0\30\377\377\377\377\0\0\0\2\0\0\37\100\0\0\0\1'
    awk -v n="$1" 'BEGIN { for (i = 0; i < n; i++) printf "%c", 1 + (i * n) % 101 }'
}

test_a_set_of_sounds_is_split_again() {
    mkdir set
    sound 1500 >set/a.au
    sound 70 >set/b.au
    sound 2222 >set/c.au
    scenario 'set/*.au' '[quantizer]' plugin=uniform levels=255 step=0.0078125 "${clean[@]}" '[run]' frame=1000
    jscsim run s.ini --out all
    [ "$(cell all/results.csv 1 samples)" = 3792 ]
    for name in a b c; do
        cmp <(tail -c +25 set/$name.au) <(tail -c +25 all/decoded/1/$name.au)
    done
}

test_one_image_in_several_frames_has_a_mean_psnr_if_it_is_sent_once() {
    picture 128 128 3 >a.pgm
    scenario a.pgm "${noisy[@]}"
    jscsim run s.ini --format csv >once.csv
    near "$(cell once.csv 1 mean_psnr_db)" "$(cell once.csv 1 psnr_db)" 0
    jscsim run s.ini --set run.samples=32768 --format csv >twice.csv
    [ -z "$(cell twice.csv 1 mean_psnr_db)" ]
}

run_tests "$@"
