package io.tandem.spring;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Runs a {@code @Transactional} method again, in a new transaction, when its transaction conflicts.
 * The method <b>may then run more than once</b>, with the same argument objects, so any other side
 * effect belongs in an after-commit callback.
 *
 * <p>It has an effect only where the method begins a transaction. One that joins its caller's fails
 * with it, and the caller decides. A method's annotation overrides its class's, and both override
 * the property {@code tandem.attempts}.
 */
@Documented
@Inherited
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.TYPE})
public @interface Rerun {
  /** The most times that the method runs, at least 1. The last one's conflict is thrown. */
  int attempts() default 10;
}
