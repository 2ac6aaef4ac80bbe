package io.tandem.spring.internal.transaction;

import io.tandem.spring.Rerun;
import io.tandem.spring.internal.AdviceWrapper;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Suspension;
import io.tandem.stm.internal.entry.Stm;
import java.lang.reflect.Method;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntSupplier;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.ProxyMethodInvocation;
import org.springframework.aop.support.AopUtils;
import org.springframework.core.MethodClassKey;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.interceptor.TransactionAttribute;
import org.springframework.transaction.interceptor.TransactionAttributeSource;
import org.springframework.transaction.interceptor.TransactionInterceptor;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Goes around Spring's advice for {@code @Transactional}, to rerun a method or report for it. */
final class TransactionAdvice implements MethodInterceptor {
  private final TransactionInterceptor spring;
  private final IntSupplier defaultAttempts;
  private final Map<MethodClassKey, Rules> rules = new ConcurrentHashMap<>();

  /**
   * What a method's annotations ask for.
   *
   * @param suspends whether it must not be part of its caller's transaction
   */
  private record Rules(int attempts, boolean suspends) {}

  TransactionAdvice(TransactionInterceptor spring, IntSupplier defaultAttempts) {
    this.spring = spring;
    this.defaultAttempts = defaultAttempts;
  }

  @Override
  public @Nullable Object invoke(MethodInvocation call) throws Throwable {
    Object target = call.getThis();
    Method method = call.getMethod();
    Class<?> type = target == null ? method.getDeclaringClass() : AopUtils.getTargetClass(target);
    Rules own = rules.computeIfAbsent(new MethodClassKey(method, type), key -> read(method, type));
    // Spring suspends its own transactions, and knows nothing of an atomic block around the call.
    Suspension block =
        own.suspends && !TransactionSynchronizationManager.isActualTransactionActive()
            ? Stm.suspend()
            : null;
    try {
      return run((ProxyMethodInvocation) call, own.attempts);
    } finally {
      if (block != null) {
        block.end();
      }
    }
  }

  private @Nullable Object run(ProxyMethodInvocation call, int attempts) throws Throwable {
    Attempt lost = null;
    for (int left = attempts - 1; ; left--) {
      // An invocation goes through the rest of its advice only once.
      Run run = new Run(left > 0 ? call.invocableClone() : call, lost, left == 0);
      try {
        return spring.invoke(run);
      } catch (Exception thrown) {
        lost = run.begun;
        if (lost == null) {
          throw thrown;
        }
        if (lost.hasCommitted()) {
          throw Failures.translateAfterCommit(thrown);
        }
        boolean conflicted = lost.hasConflicted();
        if (!conflicted
            || left == 0
            || lost.lostToItself()
            || Thread.currentThread().isInterrupted()) {
          throw Failures.translate(thrown, conflicted);
        }
        lost.awaitRerun();
      }
    }
  }

  private Rules read(Method method, Class<?> type) {
    Rerun rerun =
        AnnotatedElementUtils.findMergedAnnotation(
            AopUtils.getMostSpecificMethod(method, type), Rerun.class);
    if (rerun == null) {
      rerun = AnnotatedElementUtils.findMergedAnnotation(type, Rerun.class);
    }
    int attempts = rerun != null ? rerun.attempts() : defaultAttempts.getAsInt();
    if (attempts < 1) {
      throw new IllegalStateException(
          "@Rerun for %s needs at least 1 attempt, but has %d".formatted(method, attempts));
    }
    TransactionAttributeSource source = spring.getTransactionAttributeSource();
    TransactionAttribute attribute =
        source == null ? null : source.getTransactionAttribute(method, type);
    int propagation = attribute == null ? -1 : attribute.getPropagationBehavior();
    return new Rules(
        attempts,
        propagation == TransactionDefinition.PROPAGATION_REQUIRES_NEW
            || propagation == TransactionDefinition.PROPAGATION_NOT_SUPPORTED);
  }

  /** One run of the method. It notes whether Spring began a transaction for it. */
  private static final class Run extends AdviceWrapper.Inside {
    private final @Nullable Attempt callers = Stm.current();
    private final @Nullable Attempt lost;
    private final boolean last;
    @Nullable Attempt begun;

    Run(MethodInvocation call, @Nullable Attempt lost, boolean last) {
      super(call);
      this.lost = lost;
      this.last = last;
    }

    @Override
    public @Nullable Object proceed() throws Throwable {
      Attempt current = Stm.current();
      if (current != null && current != callers) {
        begun = current;
        current.beginRun(lost, last);
      }
      return call.proceed();
    }
  }
}
