#!/bin/bash
# The [plot] section, and what a plot makes of a table of results.
# shellcheck source=tests/support/check.sh
. "$(dirname "$0")/../support/check.sh"

# A short scenario of 17 lines, with the lines given after them.
scenario() {
    printf '%s\n' '[source]' 'plugin = gaussian' '[quantizer]' 'plugin = lloyd-max' '[channel]' 'plugin = bsc' \
        '[decoder]' 'plugin = hard' '[run]' 'samples = 2000' 'frame = 100' 'training = 1000' '[sweep]' \
        'channel.crossover = 1e-4, 1e-3, 0.01, 0.1' 'quantizer.bits = 1, 2' 'decoder.plugin = hard, mmse' '[plot]' "$@" >s.ini
}

# For the tests that read only the script, a gnuplot that draws nothing saves the time.
without_pictures() {
    mkdir bin
    printf '#!/bin/sh\necho picture\n' >bin/gnuplot
    chmod +x bin/gnuplot
    PATH=$PWD/bin:$PATH
}

# data SCRIPT NAME COLUMN: that column of a block of data, on one line.
data() {
    sed -n "/^\\\$$2 << END/,/^END/p" "$1" | sed '1d;$d' | cut -d' ' -f"$3" | xargs
}

# colour SCRIPT NAME: the colour in which a block of data is first drawn.
colour() {
    sed -n "s/^ *\\\$$2 [^']*'\(#[0-9A-F]*\)'.*/\1/p" "$1" | head -n 1 | grep .
}

panels() {
    grep -c '^plot ' "$1"
}

# drawn SCRIPT NAME COLUMN ROW...: a curve or bound has the values of those rows of the results.
drawn() {
    local row wanted=()
    for row in "${@:4}"; do wanted+=("$(cell "${1%/*}/results.csv" "$row" "$3")"); done
    [ "$(data "$1" "$2" 2)" = "${wanted[*]}" ]
}

test_mistakes_are_refused_before_the_run() {
    local lines message
    while IFS='|' read -r lines message; do
        scenario "$(printf %b "$lines")"
        exits 2 "$message" jscsim run s.ini --out never
        [ ! -e never/checkpoint.json ]
    done <<'END'
metirc = ber|s.ini:18: [plot] metirc: unknown key; did you mean 'metric'?
metric = sdr|s.ini:18: [plot] metric: 'sdr' is no column of numbers; did you mean 'sdr_db'?
metric = stop|'stop' is no column of numbers
x = crossover|did you mean 'channel.crossover'?
panels = quantizer.bit|s.ini:18: [plot] panels: 'quantizer.bit' is no swept key; did you mean 'quantizer.bits'?
panels = variant|'variant' is no swept key
x = quantizer.bits\npanels = quantizer.bits|since it is x at s.ini:18
y_scale = db|s.ini:18: [plot] y_scale: 'db' is no scale; use linear or log
overlay = absent.csv|s.ini:18: [plot] overlay: absent.csv
title = a\ntitle = b|s.ini:19: [plot] title: repeated
[variant a]\nplot.title = b|s.ini:19: [plot] title: a scenario has one plot
END
    scenario 'metric = sdr'
    exits 2 "did you mean 'sdr_db'?" jscsim check s.ini
    exits 0 'all valid' jscsim check s.ini --set plot.metric=none
    exits 2 'a sweep cannot change it' jscsim check s.ini --set sweep.plot.metric=ber,ser
}

test_the_section_may_change_between_runs_of_a_folder() {
    without_pictures
    scenario
    jscsim run s.ini --out r --format json >before.json
    [ "$(grep -c '"plot"' r/results.json)" = 0 ]
    scenario 'metric = OPTA_dB' 'x = quantizer.bits' 'panels = decoder.plugin' 'title = "Run #2"'
    exits 0 '16 of 16 points' jscsim run s.ini --out r --format json
    cmp out before.json
    rm s.ini r/plot.gp
    jscsim plot r
    grep -F "'Run #2'" r/plot.gp
    [ "$(panels r/plot.gp)" = 2 ]
    [ "$(data r/plot.gp panel1_curve3 1)" = '1 2' ]
    drawn r/plot.gp panel1_curve3 opta_db 14 16
    jscsim plot r --metric sdr_db
    drawn r/plot-sdr_db.gp panel1_curve3 sdr_db 14 16
}

test_each_bound_has_the_name_and_colour_of_its_curves() {
    without_pictures
    scenario
    jscsim run s.ini --out r
    grep -F "set format x '10^{%T}'" r/plot.gp
    for bits in 1 2; do
        local bound=panel0_bound$((bits - 1)) first=$((2 * bits - 1))
        drawn r/plot.gp $bound opta_db $first $((first + 4)) $((first + 8)) $((first + 12))
        grep -F "'OPTA for bits = $bits'" r/plot.gp
        [ "$(colour r/plot.gp $bound)" = "$(colour r/plot.gp panel0_curve$((first - 1)))" ]
        [ "$(colour r/plot.gp $bound)" = "$(colour r/plot.gp panel0_curve$first)" ]
    done
    [ "$(colour r/plot.gp panel0_bound0)" != "$(colour r/plot.gp panel0_bound1)" ]
    jscsim run s.ini --set quantizer.bits=2 --out one
    [ "$(grep -o "'OPTA[^']*'" one/plot.gp)" = "'OPTA'" ]
}

test_x_may_be_a_result_and_gives_way_if_it_is_constant() {
    without_pictures
    scenario 'x = rate'
    jscsim run s.ini --out rate
    drawn rate/plot.gp panel0_curve0 sdr_db 1 3
    jscsim run s.ini --set quantizer.bits=2 --out narrow
    grep -F "'Crossover probability'" narrow/plot.gp
}

test_many_curves_go_into_panels() {
    without_pictures
    scenario 'x = channel.crossover'
    jscsim run s.ini --set quantizer.bits=1:5 --out r
    [ "$(panels r/plot.gp)" = 5 ]
    drawn r/plot.gp panel4_curve1 sdr_db 10 20 30 40
}

test_keys_that_move_together_make_whole_curves() {
    without_pictures
    jscsim run "$top/scenarios/shahidi2013/table2.ini" --set run.samples=2e4 --out r
    [ "$(panels r/plot.gp)" = 2 ]
    [ "$(data r/plot.gp panel1_curve3 1)" = '2 5 10 15' ]
}

test_titles_stay_text_and_cautions_are_ringed() {
    # shellcheck disable=SC2016
    local title='5%d `touch ran` @x_1^2 {a} \n <b> "q"'
    scenario "title = $title" 'panels = decoder.plugin'
    jscsim run s.ini --out r
    [ ! -e ran ]
    grep -F ">${title/</\&lt;}<" r/plot.svg
    grep -F '>caution: see the results<' r/plot.svg
    local row ringed=()
    for row in 3 7 11 15; do
        if [ -n "$(cell r/results.csv $row caution)" ]; then ringed+=("$(cell r/results.csv $row sdr_db)"); else ringed+=(NaN); fi
    done
    [ "${ringed[*]}" != 'NaN NaN NaN NaN' ]
    [ "$(data r/plot.gp panel0_curve1 5)" = "${ringed[*]}" ]
}

# With BPSK, no code of rate 1/2 works below an Eb/N0 of 0.187 dB. One error would be a rate of 1e-4.
test_a_waterfall_has_its_limit_and_reaches_the_foot_of_the_axis() {
    without_pictures
    printf '[%s]\nplugin = %b\n' source 'binary-markov\nstay = 0.5' code 'convolutional\ngenerators = 7 5' channel awgn decoder ml >s.ini
    jscsim run s.ini --set sweep.channel.ebn0_db=1,12 --set run.samples=1e4 --set run.frame=5000 --out r
    between 0.17 "$(data r/plot.gp panel0_bound0 1 | cut -d' ' -f1)" 0.2
    [ "$(data r/plot.gp panel0_curve0 6)" = 'NaN 0.0001' ]
    exits 0 'limit_db (Es/N0)' jscsim run s.ini --set sweep.channel.ebn0_db=1,12 --set run.samples=100 --format table
}

test_the_figures_draw_their_papers_metrics() {
    without_pictures
    jscsim run "$top/scenarios/behnamfar2006/figure2.ini" --set channel.step=0.5,1 --set channel.snr_db=4 --out capacity
    drawn capacity/plot.gp panel0_curve0 channel.capacity 1 2
    jscsim run "$top/scenarios/subbalakshmi1999/figure4.ini" --set channel.crossover=0.01,0.1 --set decoder.plugin=hard \
        --set run.samples=1e4 --set run.training=1e4 --out sync
    drawn sync/plot.gp panel0_curve0 out_of_sync 1 2
}

test_overlays_go_to_their_panels_and_outlive_their_files() {
    mkdir sub
    scenario 'panels = quantizer.bits' 'overlay = all.csv, my points.csv'
    mv s.ini sub
    # shellcheck disable=SC2016
    local label labels=(007 1e3 '=A1' '`touch ran` 5%d @x_1' '#1')
    { echo 'label,channel.crossover,sdr_db' && printf '"%s",1/100,3\n' "${labels[@]}"; } >sub/all.csv
    printf '%s\n' 'Label;bits;crossover;SDR_dB;ber' 'B;2;0,1;2,5;0,2' 'B;2;0,001;12;0,003' 'B;3;0,1;4;0,1' >'sub/my points.csv'
    exits 0 'my points.csv for other values of the swept keys' jscsim run sub/s.ini --out r
    [ ! -e ran ]
    for label in "${labels[@]}"; do grep -F ">$label<" r/plot.svg; done
    [ "$(data r/plot.gp panel0_overlay4 1,2) $(data r/plot.gp panel1_overlay4 1,2)" = '0.01 3 0.01 3' ]
    [ "$(data r/plot.gp panel0_overlay5 1,2)|$(data r/plot.gp panel1_overlay5 1,2)" = '|0.001 12 0.1 2.5' ]
    without_pictures
    mv r/plot.gp before.gp
    rm -r sub
    jscsim plot r
    cmp before.gp r/plot.gp
    exits 0 'the points of all.csv without ber' jscsim plot r --metric ber
    [ "$(data r/plot-ber.gp panel1_overlay0 2)" = '0.003 0.2' ]
}

test_a_bad_overlay_is_refused_before_the_run() {
    local rows message
    scenario 'overlay = o.csv'
    while IFS='|' read -r rows message; do
        printf 'label,crossover,%b\n' "$rows" >o.csv
        exits 2 "$message" jscsim check s.ini
    done <<'END'
psnr_db\nA,0.1,3|o.csv:1: there is no column 'sdr_db'
sdr_db,sdr_db\nA,0.1,3,4|o.csv:1: two columns are named 'sdr_db'
sdr_db\nA,0.1,3\nA,0.2,high|o.csv:3: 'high' in column 3
sdr_db\nA,0.1,3\nA,,4|o.csv:3: the cell is empty
sdr_db\nA,0.1,3\n,0.2,4|o.csv:3: the cell of 'label' is empty
sdr_db\nA,0.1\nA,0.2,4\nA,0.3,5|o.csv:2: this row lacks a cell
sdr_db\nA,0.1,3\nTotal,0.1,3|o.csv:3: 'Total' looks like a row of totals
sdr_db\nA,0.1,3\n#1,0.2,4|o.csv:3: this may be a comment or a point
END
    exits 2 'o.csv:3' jscsim run s.ini --out never
    [ ! -e never/checkpoint.json ]
    ln -s ../o.csv never/results.csv
    exits 2 'read as plot.overlay' jscsim run s.ini --out never
}

test_the_scales_can_be_chosen() {
    without_pictures
    scenario 'metric = ber' 'x_scale = linear' 'y_scale = Linear'
    jscsim run s.ini --out r
    [ "$(grep -c logscale r/plot.gp)" = 0 ]
    jscsim plot r --metric ser
    grep 'set logscale y' r/plot-ser.gp
    scenario 'x_scale = log' 'y_scale = log'
    jscsim run s.ini --set channel.crossover=0,0.01,0.02 --out log
    [ "$(grep -c logscale log/plot.gp)" = 2 ]
    grep 'not drawn: values of 0 or less' log/plot.gp
}

# by_hand ROLE:COLUMN=FIRST,SECOND...: a results folder r of two points.
by_hand() {
    local each name columns='' first='' second=''
    for each in axis:run.rate=0.08333333333333333,0.5 "$@"; do
        name=${each#*:} && name=${name%=*}
        columns+=",{\"name\": \"$name\", \"role\": \"${each%%:*}\"}"
        each=${each#*=}
        first+=",\"$name\": ${each%,*}"
        second+=",\"$name\": ${each#*,}"
    done
    mkdir r
    printf '{"format": "jscsim-results", "version": 1, "columns": [%s], "points": [{%s}, {%s}]}' \
        "${columns#,}" "${first#,}" "${second#,}" >r/results.json
}

test_a_bound_is_drawn_with_the_metric_that_its_name_gives() {
    without_pictures
    by_hand metric:{sdr_db,psnr_db,mean_psnr_db,ber,fer}=1,2 bound:{opta_db=3,mine_db=4,psnr_limit_db=5},9 \
        bound:{best_mean_psnr_db=6,fer_normal=7,code.union=8},9
    local metric wanted
    while read -r metric wanted; do
        jscsim plot r --metric "$metric"
        [ "$(data "r/plot-$metric.gp" 'panel0_bound.' 2 | grep -o '\b[3-8]\b' | xargs)" = "$wanted" ]
    done <<'END'
sdr_db 3 4
psnr_db 5
mean_psnr_db 6
fer 7
ber 8
END
    grep -F "'Normal approximation'" r/plot-fer.gp
}

test_images_are_plotted_by_psnr_or_by_ms_ssim_in_db() {
    without_pictures
    by_hand metric:{sdr_db=1,psnr_db=2,mean_psnr_db=3},9 metric:ms_ssim=0.9,0.999 low:ms_ssim_low=0,0.99 high:ms_ssim_high=0.99,0.9999
    jscsim plot r
    [ "$(data r/plot.gp panel0_curve0 2)" = '3 9' ]
    grep -F "'Rate (channel uses per sample)'" r/plot.gp
    jscsim plot r --metric ms_ssim_db
    [ "$(data r/plot-ms_ssim_db.gp panel0_curve0 2-4 | sed 's/-0/0/')" = '10 0 20 30 20 40' ]
}

test_a_swept_fraction_is_shown_as_one() {
    without_pictures
    scenario 'panels = channel.crossover'
    exits 0 '1/12 ' jscsim run s.ini --set channel.crossover=1/12,1/6 --format table --out r
    grep -F "'crossover = 1/12'" r/plot.gp
    [ "$(cell r/results.csv 1 channel.crossover)" = 0.08333333333333333 ]
}

test_a_folder_of_release_1_0_is_drawn() {
    cp -R "$top/tests/frozen/half-finished" old
    chmod u+w old
    jscsim plot old
    grep -F '>SDR (dB)<' old/plot.svg
}

run_tests "$@"
