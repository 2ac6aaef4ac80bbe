/** Reads BibTeX as reference managers and people write it. */
@NullMarked
package io.tandem.articles.bibtex;

import org.jspecify.annotations.NullMarked;
