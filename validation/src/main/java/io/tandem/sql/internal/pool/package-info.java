/** A database's pool, and the state of each connection that is borrowed from it. */
@NullMarked
package io.tandem.sql.internal.pool;

import org.jspecify.annotations.NullMarked;
