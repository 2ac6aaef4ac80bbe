package io.tandem.articles.bibtex;

import java.util.Map;

/**
 * One entry, with macros expanded and LaTeX still in its values.
 *
 * @param fields by lower-case name
 * @param undefinedMacros by field, a macro that had no definition and stands there as its own name
 */
record Entry(
    int line, String key, Map<String, String> fields, Map<String, String> undefinedMacros) {

  String field(String name) {
    return fields.getOrDefault(name, "");
  }
}
