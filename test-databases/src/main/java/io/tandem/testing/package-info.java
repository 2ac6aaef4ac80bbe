/** Real databases for tests and benchmarks. Not part of the library. */
@NullMarked
package io.tandem.testing;

import org.jspecify.annotations.NullMarked;
