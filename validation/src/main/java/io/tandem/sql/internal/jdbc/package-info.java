/**
 * The JDBC objects that users hold. Each overrides the methods that decide something, in a
 * forwarding class that the build generates.
 */
@NullMarked
package io.tandem.sql.internal.jdbc;

import org.jspecify.annotations.NullMarked;
