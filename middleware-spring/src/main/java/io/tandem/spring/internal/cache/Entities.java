package io.tandem.spring.internal.cache;

import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;

/**
 * The state that JPA keeps beside the database, which a method can read with no SQL. The defaults
 * are for an application that has no Hibernate, and so cannot load {@link HibernateEntities}.
 */
interface Entities {
  static Entities present() {
    return Present.INSTANCE;
  }

  /** Follows one run of a method. */
  interface Watch {
    /** The method has returned or thrown. */
    default void stop() {}

    default boolean wereUsed() {
      return false;
    }

    /** Why the method's SQL does not account for its result, or null if it does. */
    default @Nullable String objection() {
      return null;
    }
  }

  /** Sets up a bean that has yet to be initialized, if it makes sessions. */
  default void listenTo(Object bean) {}

  default Watch watch(@Nullable Object[] arguments) {
    return new Watch() {};
  }

  /** Returns a test of whether a lazy association in a value has been loaded since this call. */
  default BooleanSupplier watchLazyParts(@Nullable Object value) {
    return () -> false;
  }

  /** The thread has taken a value that was built from entities. */
  default void noteUse() {}

  /** Whether the thread's transaction has changes that no SQL has yet shown. */
  default boolean hasUnflushedWrites() {
    return false;
  }

  /** Looks at the class path once. */
  final class Present {
    private static final Entities INSTANCE =
        has("org.hibernate.Session") && has("org.springframework.orm.jpa.EntityManagerHolder")
            ? new HibernateEntities()
            : new Entities() {};

    private Present() {}

    private static boolean has(String name) {
      return ClassUtils.isPresent(name, Entities.class.getClassLoader());
    }
  }
}
