/** The JDBC objects that users hold. They record and forward, and leave decisions to others. */
@NullMarked
package io.tandem.sql.internal.jdbc;

import org.jspecify.annotations.NullMarked;
