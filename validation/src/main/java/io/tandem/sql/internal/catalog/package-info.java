/** What a database says about its tables and routines. */
@NullMarked
package io.tandem.sql.internal.catalog;

import org.jspecify.annotations.NullMarked;
