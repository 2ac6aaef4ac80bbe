package io.tandem.sql.internal.text;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Where databases differ in how they read SQL text. */
public interface Syntax {
  /** Whether {@code //} starts a comment. */
  boolean hasSlashComments();

  /** Whether a backslash can be an escape in a string. */
  boolean hasEscapeStrings();

  /** Whether {@code @} starts a session variable, and so is no part of an operator. */
  boolean hasVariables();

  boolean isBlank(char c);

  /** Whether even quoted names that differ only in case are the same name. */
  boolean ignoresCase();

  /** Whether a word in upper case, which another database reserves, is a name like any other. */
  boolean takesForName(String word);

  /** The name that an unquoted identifier stands for. */
  String fold(String identifier);

  /**
   * The kind of a statement that this database treats in a way of its own, or null.
   *
   * @param opening the keywords of its first few tokens
   */
  @Nullable Kind kindOf(List<String> opening);

  /** The name that a word or quoted name stands for. */
  default String name(Token token) {
    return token.type() == Token.Type.WORD || ignoresCase() ? fold(token.text()) : token.text();
  }
}
