/** What the protocol adds when other processes write the database too. */
@NullMarked
package io.tandem.sql.internal.cluster;

import org.jspecify.annotations.NullMarked;
