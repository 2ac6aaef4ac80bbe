/** Benchmarks on a real PostgreSQL that syncs every commit. */
@NullMarked
package io.tandem.bench.sql;

import org.jspecify.annotations.NullMarked;
