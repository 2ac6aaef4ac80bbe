/** What an article is, and when two names or two articles are the same. */
@NullMarked
package io.tandem.articles.article;

import org.jspecify.annotations.NullMarked;
