#!/bin/sh
# Prints docs/plugins.md from the plugins' own tables. The jscsim on PATH is the one described.
set -eu
cat <<'EOF'
# Plugin reference

`docs/plugins.sh` generates this page from what `jscsim describe KIND/NAME` prints. `snr_db` is always
Es/N0, and bits are sent most significant first.
EOF
for kind in Source Quantizer Assignment Code Mapping Channel Decoder Metric System; do
    printf '\n## %ss\n' "$kind"
    for plugin in $(jscsim list "$kind" | cut -d' ' -f1); do
        echo
        jscsim describe "$plugin" --markdown
    done
done
printf '\n## The run\n\nThe keys of a scenario'\''s run section.\n'
jscsim describe run --markdown
