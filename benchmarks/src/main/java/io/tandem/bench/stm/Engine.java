package io.tandem.bench.stm;

/** The contestants. */
public enum Engine {
  TANDEM("Tandem"),
  MULTIVERSE("Multiverse"),
  SCALA("ScalaSTM"),
  CLOJURE("Clojure"),
  LOCK("Global lock");

  final String title;

  Engine(String title) {
    this.title = title;
  }

  /** Whether it is another transactional memory. The lock is there for scale. */
  boolean isPeer() {
    return this != TANDEM && this != LOCK;
  }

  Store open() {
    return switch (this) {
      case TANDEM -> new TandemStore();
      case MULTIVERSE -> new MultiverseStore();
      case SCALA -> new ScalaStore();
      case CLOJURE -> new ClojureStore();
      case LOCK -> new LockedStore();
    };
  }
}
