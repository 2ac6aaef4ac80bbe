package io.tandem.api;

import japicmp.cmp.JApiCmpArchive;
import japicmp.cmp.JarArchiveComparator;
import japicmp.cmp.JarArchiveComparatorOptions;
import japicmp.model.AccessModifier;
import japicmp.model.JApiBehavior;
import japicmp.model.JApiClass;
import japicmp.model.JApiCompatibility;
import japicmp.model.JApiCompatibilityChange;
import japicmp.model.JApiParameter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/** Fails if a build breaks the API of a release. Its arguments are their two folders of jars. */
public final class ApiCheck {
  /** These break only a user's own subtypes, and a sealed type has none. */
  private static final String HARMLESS_IF_SEALED =
      "METHOD_ADDED_TO_INTERFACE|METHOD_ABSTRACT_ADDED_.*|METHOD_.*DEFAULT.*";

  /** Japicmp lets these pass, though a list of another type breaks its callers' source. */
  private static final String GENERICS = ".*GENERIC.*_CHANGED";

  private final ExportedApi released;
  private final Set<String> breaks = new TreeSet<>();

  private ApiCheck(ExportedApi released) {
    this.released = released;
  }

  public static void main(String[] arguments) throws Exception {
    ApiCheck check = new ApiCheck(new ExportedApi(Path.of(arguments[0])));
    check.compareWith(new ExportedApi(Path.of(arguments[1])));
    check.breaks.forEach(System.err::println);
    System.exit(check.breaks.isEmpty() ? 0 : 1);
  }

  private void compareWith(ExportedApi current) {
    JarArchiveComparatorOptions options = new JarArchiveComparatorOptions();
    options.setAccessModifier(AccessModifier.PROTECTED);
    options.setNoAnnotations(true);
    List<JApiClass> types =
        new JarArchiveComparator(options)
            .compare(
                new JApiCmpArchive(released.jar.toFile(), "released"),
                new JApiCmpArchive(current.jar.toFile(), "current"));
    if (types.stream().noneMatch(type -> type.getOldClass().isPresent())) {
      breaks.add("The release exports no types, so its jars cannot be the right ones");
    }
    types.stream().filter(type -> type.getOldClass().isPresent()).forEach(this::inspect);
    released.facts.stream()
        .filter(fact -> !current.facts.contains(fact))
        .forEach(fact -> breaks.add("No longer true: " + fact));
    System.out.printf(
        "Compared %d types and %d other facts%n", types.size(), released.facts.size());
  }

  private void inspect(JApiClass type) {
    judge(type, "", type);
    judge(type, " superclass", type.getSuperclass());
    type.getInterfaces().forEach(each -> judge(type, " as " + each.getFullyQualifiedName(), each));
    type.getFields().forEach(field -> judge(type, "." + field.getName(), field));
    type.getMethods()
        .forEach(method -> judge(type, "." + method.getName(), method.getReturnType()));
    List<JApiBehavior> behaviors = new ArrayList<>(type.getMethods());
    behaviors.addAll(type.getConstructors());
    for (JApiBehavior behavior : behaviors) {
      List<JApiParameter> parameters = behavior.getParameters();
      String member =
          "." + behavior.getName() + parameters.stream().map(JApiParameter::getType).toList();
      judge(type, member, behavior);
      parameters.forEach(parameter -> judge(type, member, parameter));
    }
  }

  private void judge(JApiClass type, String part, JApiCompatibility element) {
    String name = type.getFullyQualifiedName();
    for (JApiCompatibilityChange change : element.getCompatibilityChanges()) {
      String kind = change.getType().name();
      boolean breaking =
          !change.isBinaryCompatible() || !change.isSourceCompatible() || kind.matches(GENERICS);
      if (breaking && !(released.sealedTypes.contains(name) && kind.matches(HARMLESS_IF_SEALED))) {
        breaks.add(name + part + ": " + kind);
      }
    }
  }
}
