/** A database's tables and keys, and the shadows that stand for their rows. */
@NullMarked
package io.tandem.sql.internal.schema;

import org.jspecify.annotations.NullMarked;
