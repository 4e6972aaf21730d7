#!/usr/bin/env bash
# Builds the targets in the OSS-Fuzz convention: with $CC, $CFLAGS and $LIB_FUZZING_ENGINE, in
# $WORK, into $OUT. The image needs the packages of `tools/install-packages build`, and zip.
set -euo pipefail

root=$(realpath "$(dirname "$0")/..")
[ -d "$root/fuzz/harness" ] || root=$SRC/sheaf # OSS-Fuzz runs a copy of this script
build=${WORK:-$root/build-fuzz}/oss-fuzz
: "${OUT:?set it to the folder for the targets}"

# Fuzzing engines are C++, so $CXX links. The targets run on another image, and bring their libraries.
# shellcheck disable=SC2016 # $ORIGIN is for the loader
cmake -S "$root" -B "$build" -G Ninja -DCMAKE_BUILD_TYPE=Fuzz -DSHEAF_TESTS=OFF -DSHEAF_FUZZ=ON \
    "-DCMAKE_C_COMPILER=${CC:-clang}" "-DCMAKE_C_FLAGS=${CFLAGS:-}" \
    "-DSHEAF_FUZZ_ENGINE=${LIB_FUZZING_ENGINE:--fsanitize=fuzzer}" \
    "-DCMAKE_C_LINK_EXECUTABLE=${CXX:-clang++} ${CXXFLAGS:-} <LINK_FLAGS> <OBJECTS> -o <TARGET> <LINK_LIBRARIES>" \
    -DCMAKE_EXE_LINKER_FLAGS=-Wl,--disable-new-dtags '-DCMAKE_BUILD_RPATH=$ORIGIN/lib'
cmake --build "$build" --target sheaf-fuzz fuzz_seeds

mkdir -p "$OUT/lib"
ldd "$build/sheaf-fuzz" | awk '$3 ~ /^\// && $1 !~ /^lib(c|m|dl|rt|pthread|resolv)\.so/ {print $3}' |
    xargs cp -t "$OUT/lib"

# The program picks its target by the name that it is started with.
"$build/sheaf-replay" list | cut -f 1,4 | while read -r name size; do
    ln -f "$build/sheaf-fuzz" "$OUT/$name" 2>/dev/null || cp "$build/sheaf-fuzz" "$OUT/$name"
    printf '[libfuzzer]\nmax_len = %s\n' "$size" >"$OUT/$name.options"
    rm -f "$OUT/${name}_seed_corpus.zip"
    zip -qj "$OUT/${name}_seed_corpus.zip" "$build/seeds/$name"/*
done
