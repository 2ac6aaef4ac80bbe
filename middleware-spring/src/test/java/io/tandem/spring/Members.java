package io.tandem.spring;

import java.util.List;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.data.jpa.repository.JpaRepository;

interface Members extends JpaRepository<Member, Long> {
  List<Member> findByIdLessThanOrderById(long id);

  @Cacheable("counts")
  long countByName(String name);
}
