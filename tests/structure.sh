#!/bin/bash
# The shape of the code: which folder may include which, and the ABI of each earlier release.
# shellcheck source=tests/support/check.sh
. "$(dirname "$0")/support/check.sh"

# Prints each #include "..." under the folders given that goes against the layers of
# docs/architecture.md. It runs at the top of a source tree.
wrong_includes() {
    grep -rHn --include='*.[ch]' '^#include "' "$@" | awk -F '[:"]' '
        function layer(path) {
            if (path ~ /^framework\/text\//) return 1
            if (path ~ /^framework\/cli\//) return 10
            split(path, parts, "/")
            return parts[2] == "runtime" ? rank[parts[parts[3] == "chain" ? 4 : 3]] : 0
        }
        BEGIN { split("text base loader scenario stage frames host builder run", order, " "); for (i in order) rank[order[i]] = i + 0 }
        {
            file = $1; header = $4; folder = file; sub(/[^\/]*$/, "", folder)
            if (header ~ /\.\./) good = 0
            else if (file ~ /^framework\/include\//) good = 0
            else if (header !~ /^(framework|plugins|tests|bench)\//) good = header !~ /\// || !system("test -f " folder header)
            else if (file ~ /^framework\/toolkit\//) good = header ~ /^framework\/toolkit\//
            else good = layer(header) && layer(header) <= layer(file)
            if (!good) print
        }'
}

test_includes_follow_the_layers() {
    (cd "$top" && wrong_includes framework) >wrong
    cat wrong
    [ ! -s wrong ]
    # The runtime knows no algorithm, so it has no use for the toolkit's installed headers either.
    [ "$(grep -rE '<jscsim/(toolkit|trellis|bitstream|random|simd)\.h>' "$top/framework/runtime" | wc -l)" = 0 ]
}

test_includes_against_the_layers_are_found() {
    mkdir -p framework/runtime/{base,run} framework/toolkit
    echo '#include "framework/runtime/base/support.h"' | tee framework/runtime/run/right.c >framework/toolkit/a.c
    echo '#include "framework/runtime/run/runner.h"' >framework/runtime/base/c.c
    echo '#include "framework/toolkit/isa.h"' >framework/runtime/run/d.c
    mkdir -p framework/runtime/chain/{frames,builder}
    echo '#include "framework/runtime/chain/host/design.h"' | tee framework/runtime/chain/builder/right.c >framework/runtime/chain/frames/e.c
    [ "$(wrong_includes framework | sed 's/:.*//; s|.*/||' | sort | xargs)" = 'a.c c.c d.c e.c' ]
}

# The same for plugins/. A file includes those of its own folder by name, and those of lib/ by
# path, in the order of subjects that docs/architecture.md states.
wrong_plugin_includes() {
    grep -rHn --include='*.[ch]' '^#include "' plugins |
        awk -F '[:"]' -v subjects="$(grep '^ *numeric <' "$top/docs/architecture.md" | tr -d '<')" '
        BEGIN { count = split(subjects, order, " "); for (i in order) rank[order[i]] = i + 0 }
        {
            depth = split($1, file, "/"); steps = split($4, header, "/")
            own = file[2] == "lib" ? rank[file[3]] : count + 1
            if (steps == 1) good = own && depth == 4 && !system("test -f plugins/" file[2] "/" file[3] "/" $4)
            else good = steps == 3 && header[1] == "lib" && rank[header[2]] && rank[header[2]] < own
            if (!good) print
        }'
}

test_plugins_follow_their_layers() {
    (cd "$top" && wrong_plugin_includes) >wrong
    # The linker would take either of two definitions from the archive.
    nm -g --defined-only "$build/plugins/lib/libplugins.a" | awk '$2 == "T" && seen[$3]++' >>wrong
    cat wrong
    [ ! -s wrong ]
}

test_includes_against_the_layers_of_plugins_are_found() {
    mkdir -p plugins/lib/{numeric,vq,unlisted} plugins/codes/{one,other}
    touch plugins/codes/one/private.h plugins/lib/unlisted/x.h
    echo '#include "lib/numeric/dct.h"' | tee plugins/codes/right.c plugins/lib/vq/right.c >plugins/lib/unlisted/a.c
    echo '#include "private.h"' | tee plugins/codes/one/right.c >plugins/codes/other/b.c
    echo '#include "codes/one/private.h"' | tee plugins/codes/other/c.c >plugins/lib/vq/d.c
    echo '#include "one/private.h"' >plugins/codes/e.c
    echo '#include "lib/vq/vq.h"' >plugins/lib/numeric/f.c
    echo '#include "framework/runtime/base/support.h"' >plugins/codes/g.c
    [ "$(wrong_plugin_includes | sed 's/:.*//; s|.*/||' | sort | xargs)" = 'a.c b.c c.c d.c e.c f.c g.c' ]
}

# dependencies FOLDER: a line "A B" for each file A under the folder that includes B's header or
# calls B. Files are named without their endings. It runs at the top of a source tree.
dependencies() {
    grep -rH --include='*.[ch]' '^#include "' "$1" | awk -F '[:"]' '
        { folder = $1; sub(/[^\/]*$/, "", folder); print $1, ($3 ~ /\// ? "" : folder) $3 }' |
        sed -E 's/\.[ch]( |$)/\1/g'
    find "$1" -name '*.c' | while read -r file; do
        object=$build/${file%/*}/.libs/$(basename "$file" .c).o
        [ ! -f "$object" ] || nm -gP "$object" | sed "s|^|${file%.c} |"
    done | awk '$3 == "U" { calls[$1 " " $2]; next } { home[$2] = $1 }
        END { for (call in calls) { split(call, part, " "); if (part[2] in home) print part[1], home[part[2]] } }'
}

test_the_files_of_the_command_and_of_the_chain_form_no_circle() {
    (cd "$top" && dependencies framework/cli && dependencies framework/runtime/chain) >pairs
    # No include shows this call.
    grep -x 'framework/cli/arguments framework/cli/run' pairs
    tsort pairs >/dev/null
    echo 'framework/cli/run framework/cli/arguments' >>pairs
    exits 1 loop tsort pairs
}

# describe_abi INCLUDES RELEASE: a line for each member, size, constant, macro and function of the
# headers that the folder RELEASE has, as the folder INCLUDES has them.
describe_abi() {
    local header name
    for header in "$2"/jscsim/*.h; do echo "#include <jscsim/${header##*/}>"; done >all.c
    cc -I"$1" -dM -E all.c | grep '^#define JSC_'
    cc -I"$1" -c -aux-info functions all.c
    sed -n 's|^/\* [^ ]*jscsim/[^ ]* \*/ \([^;]*;\).*|\1|p' functions
    cc -I"$2" -E -P all.c >release.c
    {
        echo '#include "all.c"'
        printf '#include <stdio.h>\nint main(void) {\n'
        grep -ow 'JSC_[A-Z_0-9]*' release.c | sort -u | sed 's/.*/printf("& = %d\\n", &);/'
        sed -nE 's/^(typedef .*)?\} (jsc_[a-z_]*);$/\2/p; s/^struct (jsc_[a-z_]*) \{$/\1/p' release.c |
            while read -r name; do echo "(void)sizeof($name);"; done
        echo '}'
    } >types.c
    clang -I"$1" -Xclang -fdump-record-layouts -o constants types.c | awk '
        /Dumping AST/ { getline; type = $NF; listing = type ~ /^jsc_/; next }
        /sizeof=/ { if (listing && type !~ /^jsc_(plugin|host|services|trellis_parts|trellis_pass)$/) print type, $0; listing = 0 }
        listing { sub(/\((anonymous|unnamed)[^)]*\)/, ""); print type, $0 }'
    ./constants
}

# What a release had and the folder of headers given has lost or changed.
lost_since() {
    describe_abi "$1" "$1" | sort -u >release
    describe_abi "$2" "$1" | sort -u >now
    comm -23 release now
}

test_the_abi_of_each_release_only_gains() {
    local release name
    nm -D --defined-only "$build"/.libs/libjscsim.so "$build"/.libs/libjscsim-toolkit.so >exported
    for release in $(find "$top/tests/frozen" -name include -type d | sort); do
        lost_since "$release" "$top/framework/include" >lost
        cat lost
        [ ! -s lost ]
        grep -q '^jsc_plugin .* measure$' release
        sed -n 's/^extern [^(]*[ *]\(jsc_[a-z_0-9]*\) (.*/\1/p' release >promised
        [ -s promised ]
        while read -r name; do grep -q " T $name\$" exported; done <promised
    done
    for name in libjscsim libjscsim-toolkit; do
        objdump -p "$build/.libs/$name.so" | grep "SONAME *$name.so.1\$"
    done
}

# The copies of covq that release 1.1 made assert this size.
test_the_services_keep_their_size() {
    local include
    for include in "$top/tests/frozen/1.1/include" "$top/framework/include"; do
        echo 'int main(void) { return sizeof(jsc_services) / sizeof(void *); }' |
            cc -I"$include" -include jscsim/plugin.h -x c -o count -
        ./count || echo $?
    done >counts
    [ "$(wc -l <counts)" = 2 ]
    [ "$(uniq counts | wc -l)" = 1 ]
}

test_a_change_of_the_abi_is_found() {
    local change
    for change in 's/unsigned hidden; /size_t hidden; /' 's/JSC_TERMINATED, /JSC_OTHER, &/' \
        's/^} jsc_work;/double more; &/' 's|"codebook/1"|"codebook/2"|' 's/jsc_exp_all(size_t/jsc_exp_all(int/'; do
        rm -rf changed
        cp -R "$top/framework/include" changed
        sed -i "$change" changed/jscsim/*.h
        [ -n "$(lost_since "$top/tests/frozen/include" changed)" ]
    done
}

run_tests "$@"
