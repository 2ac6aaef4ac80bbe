/** Takes a bibliography from bytes to stored articles, whatever its format. */
@NullMarked
package io.tandem.articles.importing;

import org.jspecify.annotations.NullMarked;
