/** Calls the server's HTTP interface. */
@NullMarked
package io.tandem.articles.client;

import org.jspecify.annotations.NullMarked;
