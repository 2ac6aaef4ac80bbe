/** The {@code articles} command. */
@NullMarked
package io.tandem.articles.cli;

import org.jspecify.annotations.NullMarked;
