/** The command line of {@code bin/bench}, and what its benchmarks share. */
@NullMarked
package io.tandem.bench;

import org.jspecify.annotations.NullMarked;
