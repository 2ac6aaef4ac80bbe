package io.tandem.spring;

import java.util.List;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.data.domain.Page;
import org.springframework.data.domain.Pageable;
import org.springframework.data.jpa.repository.JpaRepository;
import org.springframework.data.jpa.repository.Query;

interface Members extends JpaRepository<Member, Long> {
  List<Member> findByIdLessThanOrderById(long id);

  @Query(value = "SELECT * FROM members m WHERE m.id < ?1", nativeQuery = true)
  Page<Member> findBelow(long id, Pageable page);

  @Cacheable("counts")
  long countByName(String name);
}
