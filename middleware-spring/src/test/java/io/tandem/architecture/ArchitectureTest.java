package io.tandem.architecture;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The packages of the library modules. It is here because this module sees them all. */
class ArchitectureTest {
  private static final String SQL = "io.tandem.sql.internal.";
  private static final String STM = "io.tandem.stm.internal.";

  /** Each may use only those after it. */
  private static final List<String> SQL_LAYERS =
      List.of(
          "jdbc",
          "roundtrip",
          "protocol",
          "cluster",
          "transaction",
          "pool",
          "cache",
          "diagnostics",
          "footprint",
          "plan",
          "parse",
          "schema",
          "dialect.postgres",
          "dialect.h2",
          "dialect",
          "catalog",
          "text");

  private static final List<String> STM_LAYERS = List.of("entry", "collection", "engine", "bridge");

  private static final JavaClasses LIBRARY =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .withImportOption(
              location -> !location.contains("/shaded/") && !location.contains("/testing/"))
          .importPackages("io.tandem");

  @Test
  void internalPackages_useOnlyThoseBelowThem() {
    assertLayered(SQL, SQL_LAYERS);
    assertLayered(STM, STM_LAYERS);
    slices().matching("io.tandem.internal.(**)").should().beFreeOfCycles().check(LIBRARY);
  }

  private static void assertLayered(String root, List<String> layers) {
    String[] packages = layers.stream().map(layer -> root + layer).toArray(String[]::new);
    classes()
        .that()
        .resideInAPackage(root + ".")
        .should()
        .resideInAnyPackage(packages)
        .check(LIBRARY);
    for (int i = 1; i < packages.length; i++) {
      noClasses()
          .that()
          .resideInAPackage(packages[i])
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(Arrays.copyOf(packages, i))
          .check(LIBRARY);
    }
  }

  @Test
  void otherModules_seeOnlyTheBridge() {
    noClasses()
        .that()
        .resideOutsideOfPackage("io.tandem.stm..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(STM + "engine", STM + "collection")
        .check(LIBRARY);
  }

  @Test
  void eachDatabase_isKnownOnlyWhereItsDialectIsChosen() {
    noClasses()
        .that()
        .resideInAPackage(SQL + ".")
        .and()
        .resideOutsideOfPackage(SQL + "dialect.*")
        .and()
        .doNotHaveSimpleName("Pool")
        .should()
        .dependOnClassesThat()
        .resideInAPackage(SQL + "dialect.*")
        .check(LIBRARY);
  }

  @Test
  void jdbcObjects_areOrdinaryClasses() {
    noClasses()
        .that()
        .resideInAPackage(SQL + ".")
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(java.lang.reflect.Proxy.class, java.lang.reflect.Method.class)
        .check(LIBRARY);
  }

  @Test
  void noTwoClasses_shareAName() {
    assertThat(
            LIBRARY.stream()
                .filter(JavaClass::isTopLevelClass)
                .map(JavaClass::getSimpleName)
                .filter(name -> !name.endsWith("-info")))
        .doesNotHaveDuplicates();
  }

  @Test
  void everyPackage_hasAPackageInfo() {
    assertThat(LIBRARY.stream().map(JavaClass::getPackage).distinct())
        .allMatch(each -> each.tryGetPackageInfo().isPresent());
  }
}
