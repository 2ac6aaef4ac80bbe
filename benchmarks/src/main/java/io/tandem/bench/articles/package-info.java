/** The article repository beside the same application without Tandem. */
@NullMarked
package io.tandem.bench.articles;

import org.jspecify.annotations.NullMarked;
