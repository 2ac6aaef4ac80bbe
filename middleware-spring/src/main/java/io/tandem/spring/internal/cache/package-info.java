/** The CacheManager whose entries invalidate themselves. */
@NullMarked
package io.tandem.spring.internal.cache;

import org.jspecify.annotations.NullMarked;
