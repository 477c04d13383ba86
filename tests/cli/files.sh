#!/bin/bash
# The files that encode and decode take and write.
# shellcheck source=tests/support/check.sh
. "$(dirname "$0")/../support/check.sh"

corpus=$top/tests/fuzz/corpus/data

# A chain that passes whole numbers from -255 to 255 unchanged.
lossless() {
    printf '%s\n' '[source]' "$@" '[quantizer]' plugin=uniform levels=511 step=1 \
        '[channel]' plugin=noiseless '[decoder]' plugin=hard >s.ini
}

bits() {
    printf '%s\n' '[source]' plugin=binary-markov stay=0.5 '[decoder]' plugin=ml \
        '[channel]' plugin=awgn snr_db=10 "$@" >s.ini
}

# same_samples FILE VALUES [OPTION...]
same_samples() {
    jscsim encode s.ini --input "$1" --output - "${@:3}" |
        jscsim decode s.ini --input - --output - | xargs | grep -x -- "$2"
}

# picture WIDTH HEIGHT: smooth, so that tiles of the wrong width cost much.
picture() {
    awk -v w="$1" -v h="$2" 'BEGIN { print "P2", w, h, 255
        for (y = 0; y < h; y++) for (x = 0; x < w; x++) print int(128 + 60 * sin(x / 5) + 60 * cos(y / 7)) }'
}

test_a_picture_of_another_shape_is_coded_in_its_own() {
    picture 96 64 >wide.pgm
    picture 64 96 >tall.pgm
    for quantizer in jpeg dct ectcq; do
        printf '%s\n' '[source]' plugin=file path=wide.pgm '[quantizer]' plugin=$quantizer bits=1 \
            '[channel]' plugin=noiseless '[decoder]' plugin=hard >s.ini
        exits 0 'with --like tall.pgm' jscsim encode s.ini --input tall.pgm --output sent.npy
        jscsim decode s.ini --input sent.npy --like tall.pgm --output back.pgm
        jscsim run s.ini --set source.path=tall.pgm --set source.training_path=wide.pgm --out $quantizer
        cmp back.pgm $quantizer/decoded/1.pgm
    done
    grep '"library": "libjpeg' jpeg/results.json
}

test_a_folder_of_an_earlier_release_keeps_its_frames() {
    bits '[code]' plugin=ldpc rate=0.5 block=768 '[run]' samples=30000
    jscsim run s.ini --set run.frame=10000 --out old
    cp old/results.csv before.csv
    exits 2 'other keys' jscsim run s.ini --out old
    sed -i -z 's/,\s*"fitted_frames": *true//' old/checkpoint.json
    for _ in once again; do
        exits 0 'release 1.1 began it' jscsim run s.ini --out old
        cmp before.csv old/results.csv
    done
}

test_any_kind_of_file_comes_back_like_the_one_that_was_encoded() {
    lossless plugin=gaussian
    jscsim encode s.ini --input "$corpus/rgb.bmp" --output sent.npy
    for kind in bmp png tif ppm; do
        jscsim decode s.ini --input sent.npy --like "$corpus/rgb.bmp" --output back.$kind
        same_samples back.$kind '1 4 2 5 3 6'
    done
    [ "$(head -c 10 back.ppm | xargs)" = 'P6 1 2 255' ]
    exits 2 'decode --like FILE' jscsim decode s.ini --input sent.npy --output none.png
    exits 2 'but 17 samples take' jscsim decode s.ini --input sent.npy --like "$corpus/tiles.tif" --output none.png
    exits 2 'overwrite the input' jscsim decode s.ini --input sent.npy --like back.png --output back.png
    [ ! -e none.png ]
    jscsim encode s.ini --input "$corpus/runs.bmp" --output sent.u8
    for kind in mat npz; do
        jscsim decode s.ini --input sent.u8 --like "$corpus/runs.bmp" --output back.$kind
        same_samples back.$kind '20 20' --read column=2
    done
}

test_keys_come_from_the_scenario_or_from_read() {
    lossless plugin=file "path=$corpus/compressed.mat" variable=z
    same_samples "$corpus/compressed.mat" '1 3 2 -1'
    same_samples "$corpus/arrays.npz" '1 4' --read variable=image --read column=2
    echo 5 6 7 8 >list.txt
    jscsim encode s.ini --input list.txt --output sent.txt
    jscsim decode s.ini --input sent.txt --output back.cs8
    [ "$(od -An -td1 back.cs8 | xargs)" = '5 7 6 8' ]
    printf '%s\n' 9 5 6 >column.txt
    same_samples column.txt '5 6' --read skip=1
    exits 2 'not a key' jscsim encode s.ini --input list.txt --output x --read colunm=1
}

test_sent_bits_are_not_taken_for_amplitudes() {
    bits '[code]' plugin=convolutional 'generators=7 5'
    echo 1110001101010110 >message.txt
    jscsim encode s.ini --input message.txt --output sent.txt
    exits 2 'bit 0 as -1 and bit 1 as +1' jscsim decode s.ini --input - --output x <sent.txt
    tr -d '\n' <sent.txt >run.txt
    exits 2 'bit 0 as -1 and bit 1 as +1' jscsim decode s.ini --input run.txt --output x
    sed 's/0/-1/' sent.txt | jscsim decode s.ini --input - --output - | tr -d '\n' | grep -xf message.txt
}

test_each_use_of_qpsk_needs_i_and_q() {
    bits modulation=qpsk
    printf '%s\n' 1 2 3 0 >symbols.txt
    exits 2 'symbols.txt:1: each channel use needs 2 values (I and Q)' jscsim decode s.ini --input symbols.txt --output x
    printf '\0\1\377\0\0\377' >received.dat # j, -1 and -j
    exits 2 'needs 2 values (I and Q)' jscsim decode s.ini --input received.dat --read format=int8 --output x
    jscsim decode s.ini --input received.dat --read format=cs8 --output - | xargs | grep -x '0 1 1 0 1 1'
}

run_tests "$@"
