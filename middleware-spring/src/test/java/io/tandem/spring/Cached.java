package io.tandem.spring;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.annotation.Transactional;

/** A bean with a method for each use of the cache annotations. A test supplies their one body. */
class Cached {
  interface Loader {
    Object load(long id) throws Exception;
  }

  static final class Body {
    final AtomicInteger calls = new AtomicInteger();
    volatile Loader loader;
    volatile Loader outer;

    Object run(long id) throws Exception {
      calls.incrementAndGet();
      return loader.load(id);
    }
  }

  private final Body body;

  Cached(Body body) {
    this.body = body;
  }

  @Cacheable("names")
  public Object plain(long id) throws Exception {
    return body.run(id);
  }

  @Cacheable(cacheNames = "names", sync = true)
  public Object sync(long id) throws Exception {
    return body.run(id);
  }

  @Cacheable("names")
  @Transactional
  public Object transactional(long id) throws Exception {
    return body.run(id);
  }

  @Cacheable(cacheNames = "names", sync = true)
  @Transactional
  public Object syncTransactional(long id) throws Exception {
    return body.run(id);
  }

  @Cacheable("names")
  @Transactional(propagation = Propagation.SUPPORTS)
  public Object supports(long id) throws Exception {
    return body.run(id);
  }

  @Cacheable("names")
  @Transactional(readOnly = true)
  public Object readOnly(long id) throws Exception {
    return body.run(id);
  }

  @Cacheable("puts")
  public Object besidePut(long id) throws Exception {
    return body.run(id);
  }

  @Cacheable("puts")
  @Transactional(readOnly = true)
  public Object readOnlyBesidePut(long id) throws Exception {
    return body.run(id);
  }

  @Cacheable("copies")
  public Object copied(long id) throws Exception {
    return body.run(id);
  }

  @Cacheable(cacheNames = "names", condition = "#id > 1", unless = "#result == null")
  public Object conditional(long id) throws Exception {
    return body.run(id);
  }

  @Cacheable(cacheNames = "names", unless = "#result.sponsor().name() == null")
  public Object unlessLazy(long id) throws Exception {
    return body.run(id);
  }

  @Cacheable({"names", "aliases"})
  public Object twoNames(long id) throws Exception {
    return body.run(id);
  }

  @CachePut("puts")
  @Transactional
  public Object put(long id) throws Exception {
    return body.run(id);
  }

  @CacheEvict("names")
  @Transactional
  public Object evict(long id) throws Exception {
    return body.run(id);
  }

  @CacheEvict(cacheNames = "names", beforeInvocation = true)
  @Transactional
  public Object evictFirst(long id) throws Exception {
    return body.run(id);
  }

  @CacheEvict(cacheNames = "names", allEntries = true)
  public Object evictAll(long id) throws Exception {
    return body.run(id);
  }

  @Cacheable("names")
  public Optional<Object> optional(long id) throws Exception {
    return Optional.ofNullable(body.run(id));
  }

  @Cacheable("futures")
  public CompletableFuture<Object> future(long id) {
    return App.inBackground(() -> body.run(id));
  }

  @Cacheable("outer")
  public Object outer(long id) throws Exception {
    return body.outer.load(id);
  }

  @Cacheable(cacheNames = "names", key = "#id")
  public Object given(long id, Object argument) throws Exception {
    return body.run(id);
  }
}
