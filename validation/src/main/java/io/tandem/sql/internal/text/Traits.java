package io.tandem.sql.internal.text;

/** An immutable set of the constants of an enum that has at most 32. */
public record Traits<E extends Enum<E>>(int bits) {
  public static <E extends Enum<E>> Traits<E> none() {
    return new Traits<>(0);
  }

  public boolean has(E trait) {
    return (bits & bit(trait)) != 0;
  }

  public Traits<E> with(E trait) {
    return withIf(true, trait);
  }

  public Traits<E> withIf(boolean holds, E trait) {
    return holds && !has(trait) ? new Traits<>(bits | bit(trait)) : this;
  }

  public Traits<E> withAll(Traits<E> others) {
    return (others.bits & ~bits) == 0 ? this : new Traits<>(bits | others.bits);
  }

  public Traits<E> without(E trait) {
    return new Traits<>(bits & ~bit(trait));
  }

  @SuppressWarnings("EnumOrdinal") // The bits never leave the JVM.
  private static int bit(Enum<?> trait) {
    return 1 << trait.ordinal();
  }
}
