/** The cache that invalidates itself. */
@NullMarked
package io.tandem.sql.internal.cache;

import org.jspecify.annotations.NullMarked;
