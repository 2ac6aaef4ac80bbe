/** The part that uses Tandem. Start with {@code ArticleRepository}. */
@NullMarked
package io.tandem.articles.repository;

import org.jspecify.annotations.NullMarked;
