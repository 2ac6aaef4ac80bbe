package io.tandem.spring.internal.cache;

import jakarta.persistence.Entity;
import jakarta.persistence.PersistenceException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.hibernate.Hibernate;
import org.hibernate.collection.spi.PersistentCollection;
import org.hibernate.engine.spi.PersistenceContext;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.proxy.HibernateProxy;
import org.jspecify.annotations.Nullable;
import org.springframework.core.annotation.AnnotationUtils;
import org.springframework.orm.jpa.AbstractEntityManagerFactoryBean;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Tells whether a method may have used entities that a session already held. Hibernate answers from
 * those without SQL, and prefers them even to the rows that a query returns, so any use of such a
 * session counts.
 */
final class HibernateEntities implements Entities {
  private static final String LISTENER_SETTING = "hibernate.session.events.auto";

  // Beyond these, the worst is assumed.
  private static final int MOST_OBJECTS_IN_ARGUMENTS = 10_000;
  private static final int MOST_OBJECTS_IN_A_RESULT = 1_000_000;

  @Override
  public void listenTo(Object bean) {
    if (bean instanceof AbstractEntityManagerFactoryBean factory) {
      Object other =
          factory
              .getJpaPropertyMap()
              .putIfAbsent(LISTENER_SETTING, SessionListener.class.getName());
      if (other != null) {
        throw new IllegalStateException(
            ("Tandem's caches need %s to see what sessions do, but it is set to %s. Add that listener"
                    + " to each session yourself, or choose another cache with spring.cache.type.")
                .formatted(LISTENER_SETTING, other));
      }
    }
  }

  @Override
  public Watch watch(@Nullable Object[] arguments) {
    return new SessionWatch(
        ObjectGraph.of(arguments, MOST_OBJECTS_IN_ARGUMENTS)
            .map(objects -> objects.stream().anyMatch(HibernateEntities::isEntity))
            .orElse(true));
  }

  private static boolean isEntity(Object value) {
    return value instanceof HibernateProxy
        || value instanceof PersistentCollection
        || AnnotationUtils.findAnnotation(value.getClass(), Entity.class) != null;
  }

  @Override
  public BooleanSupplier watchLazyParts(@Nullable Object value) {
    List<Object> lazy =
        ObjectGraph.of(value, MOST_OBJECTS_IN_A_RESULT)
            .map(
                objects -> objects.stream().filter(each -> !Hibernate.isInitialized(each)).toList())
            .orElse(null);
    return () -> lazy == null || lazy.stream().anyMatch(Hibernate::isInitialized);
  }

  @Override
  public void noteUse() {
    SessionListener.noteUse();
  }

  @Override
  public boolean hasUnflushedWrites() {
    return TransactionSynchronizationManager.isActualTransactionActive()
        && !TransactionSynchronizationManager.isCurrentTransactionReadOnly()
        && !sessions(SessionImplementor::isDirty).isEmpty();
  }

  private static boolean holdsAnything(SessionImplementor session) {
    PersistenceContext context = session.getPersistenceContextInternal();
    Map<?, ?> entities = context.getEntityHoldersByKey();
    return (entities != null && !entities.isEmpty()) || context.getCollectionEntriesSize() > 0;
  }

  /** The sessions that are bound to this thread and pass a test, or cannot be tested. */
  private static List<EntityManagerHolder> sessions(Predicate<SessionImplementor> test) {
    List<EntityManagerHolder> found = new ArrayList<>();
    for (Object resource : TransactionSynchronizationManager.getResourceMap().values()) {
      if (resource instanceof EntityManagerHolder holder) {
        try {
          if (test.test(holder.getEntityManager().unwrap(SessionImplementor.class))) {
            found.add(holder);
          }
        } catch (PersistenceException | IllegalStateException cannotTell) {
          found.add(holder);
        }
      }
    }
    return found;
  }

  private static final class SessionWatch implements Watch {
    private final boolean givenEntities;
    private final long usesBefore = SessionListener.uses();
    private final List<Requests> holding =
        sessions(HibernateEntities::holdsAnything).stream().map(Requests::new).toList();
    private boolean used;

    SessionWatch(boolean givenEntities) {
      this.givenEntities = givenEntities;
    }

    @Override
    public void stop() {
      for (Requests requests : holding) {
        used |= requests.stop();
      }
      used |= SessionListener.uses() != usesBefore;
      // A reference takes no SQL, and is loaded by whoever looks at it first.
      used |= sessions(HibernateEntities::holdsAnything).size() > holding.size();
    }

    @Override
    public boolean wereUsed() {
      return used;
    }

    @Override
    public @Nullable String objection() {
      if (givenEntities) {
        return "the method was given an entity";
      }
      if (used && !holding.isEmpty()) {
        return "the method used a Hibernate session that already held entities";
      }
      // A session that held nothing was clean, and one that is not used stays as it was.
      return sessions(SessionImplementor::isDirty).stream().allMatch(this::wasHolding)
          ? null
          : "the method left changes for Hibernate to flush";
    }

    private boolean wasHolding(EntityManagerHolder holder) {
      return holding.stream().anyMatch(requests -> requests.holder == holder);
    }
  }

  /**
   * Spring counts each call of a shared EntityManager on the session's holder, which shows a use
   * that runs no SQL and fires no event. The count is raised first, so that a reset shows too.
   */
  private static final class Requests {
    private static final int RAISE = 1_000;

    private final EntityManagerHolder holder;
    private final int before;

    Requests(EntityManagerHolder holder) {
      this.holder = holder;
      before = drain();
      add(RAISE);
    }

    /** Returns whether the session may have been used. */
    boolean stop() {
      // Hibernate's own getCurrentSession() works with a subclass, and counts nothing.
      boolean used = drain() != RAISE || holder.getClass() != EntityManagerHolder.class;
      add(used ? before + 1 : before);
      return used;
    }

    private int drain() {
      int count = 0;
      for (; holder.isOpen(); count++) {
        holder.released();
      }
      return count;
    }

    private void add(int count) {
      for (int i = 0; i < count; i++) {
        holder.requested();
      }
    }
  }
}
