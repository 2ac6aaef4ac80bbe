/** Makes memory follow Spring's transactions. */
@NullMarked
package io.tandem.spring.internal.transaction;

import org.jspecify.annotations.NullMarked;
