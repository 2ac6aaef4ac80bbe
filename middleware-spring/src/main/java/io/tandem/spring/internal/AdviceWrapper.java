package io.tandem.spring.internal;

import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Method;
import java.util.function.UnaryOperator;
import org.aopalliance.aop.Advice;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.support.AbstractBeanFactoryPointcutAdvisor;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.PriorityOrdered;

/**
 * Wraps the advice of one of Spring's own advisors. An advisor of Tandem's would have to be ordered
 * next to it, and the application chooses that order.
 */
public final class AdviceWrapper implements BeanPostProcessor, PriorityOrdered {
  private final Class<? extends AbstractBeanFactoryPointcutAdvisor> type;
  private final UnaryOperator<Advice> wrap;

  public AdviceWrapper(
      Class<? extends AbstractBeanFactoryPointcutAdvisor> type, UnaryOperator<Advice> wrap) {
    this.type = type;
    this.wrap = wrap;
  }

  @Override
  public Object postProcessBeforeInitialization(Object bean, String name) {
    if (type.isInstance(bean)) {
      AbstractBeanFactoryPointcutAdvisor advisor = type.cast(bean);
      advisor.setAdvice(wrap.apply(advisor.getAdvice()));
    }
    return bean;
  }

  /** Advisors are created as soon as any bean may need a proxy. */
  @Override
  public int getOrder() {
    return LOWEST_PRECEDENCE;
  }

  /** What Spring's advice is given, so that Tandem has a say on the inner side of it too. */
  public abstract static class Inside implements MethodInvocation {
    protected final MethodInvocation call;

    protected Inside(MethodInvocation call) {
      this.call = call;
    }

    @Override
    public Method getMethod() {
      return call.getMethod();
    }

    @Override
    public @Nullable Object[] getArguments() {
      return call.getArguments();
    }

    @Override
    public @Nullable Object getThis() {
      return call.getThis();
    }

    @Override
    public AccessibleObject getStaticPart() {
      return call.getStaticPart();
    }
  }
}
