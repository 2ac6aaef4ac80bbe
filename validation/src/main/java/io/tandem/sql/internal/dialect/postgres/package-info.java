/** PostgreSQL and its driver. */
@NullMarked
package io.tandem.sql.internal.dialect.postgres;

import org.jspecify.annotations.NullMarked;
