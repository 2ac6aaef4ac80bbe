/** Benchmarks of the memory engine alone. */
@NullMarked
package io.tandem.bench.stm;

import org.jspecify.annotations.NullMarked;
