package io.tandem.api;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.InputStream;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.lang.module.ModuleReader;
import java.lang.module.ModuleReference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import javassist.ClassPool;
import javassist.CtClass;
import javassist.CtField;
import javassist.CtMethod;
import javassist.Modifier;
import javassist.NotFoundException;
import javassist.bytecode.AccessFlag;

/**
 * One build as its users see it. A supertype that they cannot name is folded into the types that
 * extend it, so it may be renamed or moved, but the members that it gives them may not go.
 */
final class ExportedApi {
  private static final String PROPERTIES = "META-INF/spring-configuration-metadata.json";
  private static final String TYPE_VARIABLE = "([^\\w/$.][BCDFIJSZ]*)T\\w+(?=;)";

  /** The exported types and nothing else. */
  final Path jar;

  /** What users rely on that japicmp does not compare. */
  final Set<String> facts = new TreeSet<>();

  final Set<String> sealedTypes = new HashSet<>();

  private final ClassPool pool = new ClassPool(true);
  private final Set<String> ownPackages = new HashSet<>();
  private final Set<String> exportedPackages = new HashSet<>();
  private final List<String> candidates = new ArrayList<>();

  ExportedApi(Path folderOfJars) throws Exception {
    for (ModuleReference module : ModuleFinder.of(folderOfJars).findAll()) {
      read(module);
    }
    jar = Path.of(folderOfJars + "-exported.jar");
    List<CtClass> types = new ArrayList<>();
    for (String name : candidates) {
      CtClass type = pool.get(name);
      if (!isHidden(type)) {
        types.add(type);
        foldHiddenSupertypes(type);
        if (type.getClassFile2().getAttribute("PermittedSubclasses") != null) {
          sealedTypes.add(name);
        } else if (!Modifier.isFinal(type.getModifiers()) && !type.isEnum()) {
          facts.add(name + " is not sealed");
        }
      }
    }
    try (JarOutputStream out = new JarOutputStream(Files.newOutputStream(jar))) {
      for (CtClass type : types) {
        out.putNextEntry(new JarEntry(type.getName().replace('.', '/') + ".class"));
        out.write(type.toBytecode());
      }
    }
  }

  private void read(ModuleReference module) throws Exception {
    ModuleDescriptor descriptor = module.descriptor();
    pool.appendClassPath(Path.of(module.location().orElseThrow()).toString());
    ownPackages.addAll(descriptor.packages());
    for (ModuleDescriptor.Exports exports : descriptor.exports()) {
      if (!exports.isQualified()) {
        exportedPackages.add(exports.source());
        facts.add("module " + descriptor.name() + " exports " + exports.source());
      }
    }
    for (ModuleDescriptor.Requires requires : descriptor.requires()) {
      if (requires.modifiers().contains(ModuleDescriptor.Requires.Modifier.TRANSITIVE)) {
        facts.add("module " + descriptor.name() + " requires transitive " + requires.name());
      }
    }
    try (ModuleReader reader = module.open()) {
      reader
          .list()
          .filter(file -> file.endsWith(".class") && !file.endsWith("-info.class"))
          .forEach(file -> candidates.add(file.replaceFirst("\\.class$", "").replace('/', '.')));
      Optional<InputStream> metadata = reader.open(PROPERTIES);
      if (metadata.isPresent()) {
        for (JsonNode property : new ObjectMapper().readTree(metadata.get()).get("properties")) {
          facts.add(
              "Spring property %s exists, with the default %s"
                  .formatted(property.get("name"), property.get("defaultValue")));
        }
      }
    }
  }

  private boolean isHidden(CtClass type) throws NotFoundException {
    if (!exportedPackages.contains(type.getPackageName())) {
      return ownPackages.contains(type.getPackageName());
    }
    CtClass outer = type.getDeclaringClass();
    return !isVisible(type.getModifiers()) || (outer != null && isHidden(outer));
  }

  private void foldHiddenSupertypes(CtClass type) throws Exception {
    Set<String> declared = new HashSet<>();
    for (CtMethod method : type.getDeclaredMethods()) {
      if (isSynthetic(method)) {
        // The compiler's stand-in for an inherited method. The real one takes its place.
        type.removeMethod(method);
      } else {
        declared.add(nameAndParameters(method));
        copyGenerics(method, method);
      }
    }
    Set<String> interfaces = new TreeSet<>();
    List<CtClass> folded = new ArrayList<>(List.of(type));
    CtClass parent = type.getSuperclass();
    for (; isHidden(parent); parent = parent.getSuperclass()) {
      folded.add(parent);
    }
    for (int i = 0; i < folded.size(); i++) {
      for (CtClass implemented : folded.get(i).getInterfaces()) {
        if (isHidden(implemented)) {
          folded.add(implemented);
        } else {
          interfaces.add(implemented.getName());
        }
      }
    }
    for (CtClass hidden : folded.subList(1, folded.size())) {
      copyMembers(hidden, type, declared);
    }
    type.getClassFile().setSuperclass(parent.getName());
    type.getClassFile().setInterfaces(interfaces.toArray(String[]::new));
  }

  private static void copyMembers(CtClass from, CtClass to, Set<String> declared) throws Exception {
    for (CtMethod method : from.getDeclaredMethods()) {
      if (isVisible(method.getModifiers())
          && !isSynthetic(method)
          && declared.add(nameAndParameters(method))) {
        CtMethod copy = new CtMethod(method, to, null);
        copyGenerics(method, copy);
        to.getClassFile().addMethod2(copy.getMethodInfo());
      }
    }
    for (CtField field : from.getDeclaredFields()) {
      if (isVisible(field.getModifiers())) {
        to.addField(new CtField(field, to));
      }
    }
  }

  /** Gives all type variables one name, since each supertype has its own names for them. */
  private static void copyGenerics(CtMethod from, CtMethod to) {
    if (from.getGenericSignature() != null) {
      to.setGenericSignature(from.getGenericSignature().replaceAll(TYPE_VARIABLE, "$1TT"));
    }
  }

  private static String nameAndParameters(CtMethod method) {
    return method.getName() + method.getSignature().replaceFirst("\\).*", "");
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }

  private static boolean isSynthetic(CtMethod method) {
    return (method.getMethodInfo2().getAccessFlags() & AccessFlag.SYNTHETIC) != 0;
  }
}
