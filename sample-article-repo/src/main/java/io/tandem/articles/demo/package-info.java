/** A tour that checks its own results. */
@NullMarked
package io.tandem.articles.demo;

import org.jspecify.annotations.NullMarked;
