/** Reads the tables that Zotero, IEEE Xplore, Scopus and spreadsheets save. */
@NullMarked
package io.tandem.articles.csv;

import org.jspecify.annotations.NullMarked;
