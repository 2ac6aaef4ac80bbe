/** The HTTP JSON server. */
@NullMarked
package io.tandem.articles.server;

import org.jspecify.annotations.NullMarked;
