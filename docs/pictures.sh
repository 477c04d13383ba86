#!/bin/bash
# Renews the manual's pictures in docs/pictures/; with arguments, only those of these names. It uses
# the jscsim on PATH, gnuplot and netpbm. The picture `kodak` needs those images in the folder $KODAK.
set -euo pipefail

# The picture, and the arguments of the jscsim command that draws it.
pictures="
classic           run scenarios/classic.ini
block-fading      run scenarios/block-fading.ini
short-codes       run scenarios/short-codes.ini
exit              exit scenarios/exit.ini
envelope          run scenarios/envelope.ini
hybrid            run scenarios/hybrid.ini
unequal-protection run scenarios/systems/unequal-protection.ini
descriptions      run scenarios/systems/descriptions.ini
arq               run scenarios/systems/arq.ini
wyner-ziv         run scenarios/wyner-ziv.ini
iterative-vlc     run scenarios/iterative-vlc.ini
shahidi2013       run scenarios/shahidi2013/figure3.ini
subbalakshmi1999  run scenarios/subbalakshmi1999/figure3.ini
behnamfar2006     run scenarios/behnamfar2006/figure4.ini
nikneshan2004     run scenarios/nikneshan2004/figure5.ini
izhar2018         run scenarios/izhar2018/figure2.ini
cliff             run scenarios/images/cliff.ini
kodak             run scenarios/images/snr.ini --set source.path=${KODAK:-kodak}
"

cd "$(dirname "$0")/.."
for name; do
    grep -q "^$name " <<<"$pictures" || { echo "$0: there is no picture '$name'" >&2 && exit 2; }
done
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# shrink FROM TO: with a palette of few colours, a plot takes a fraction of the bytes.
shrink() {
    pngtopnm "$1" >"$work/full.ppm"
    pnmcolormap -quiet 64 "$work/full.ppm" >"$work/palette.ppm"
    pnmremap -quiet -nofloyd -mapfile="$work/palette.ppm" "$work/full.ppm" |
        pnmtopng -quiet -compression=9 >"$work/small.png"
    mv "$work/small.png" "$2"
}

# side_by_side FOLDER TO: the middles of its four decoded pictures, in one row.
side_by_side() {
    local file
    for file in "$1"/*.png; do pngtopnm "$file" | pamcut 110 50 240 200 | pnmpad -white -right 4 >"$file.ppm"; done
    pnmcat -leftright "$1"/*.ppm | pnmtopng -quiet -compression=9 >"$2"
}

mkdir -p docs/pictures
while read -r -a words; do
    name=${words[0]-}
    [[ $name && ($# == 0 || " $* " == *" $name "*) ]] || continue
    jscsim "${words[@]:1}" --out "$work/$name" >/dev/null </dev/null
    if [ "$name" = cliff ]; then
        side_by_side "$work/$name/decoded" "docs/pictures/$name.png"
    else
        shrink "$work/$name/plot.png" "docs/pictures/$name.png"
    fi
    wc -c "docs/pictures/$name.png"
done <<<"$pictures"
