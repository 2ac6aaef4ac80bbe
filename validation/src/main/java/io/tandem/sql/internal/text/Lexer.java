package io.tandem.sql.internal.text;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Splits SQL as the database does. The parser has its own ideas about comments and strings, and
 * where the two disagreed a subquery or a COMMIT could hide, so the parser is shown only what this
 * found.
 */
public final class Lexer {
  private static final String OPERATOR_CHARACTERS = "+-*/<>=~!@#%^&|:";

  private final String sql;
  private final Syntax syntax;
  private int at;

  public Lexer(String sql, Syntax syntax) {
    this.sql = sql;
    this.syntax = syntax;
  }

  public static List<Token> tokens(String sql, Syntax syntax) {
    Lexer lexer = new Lexer(sql, syntax);
    List<Token> tokens = new ArrayList<>();
    for (Token token = lexer.next(); token != null; token = lexer.next()) {
      tokens.add(token);
    }
    return tokens;
  }

  /** Returns null at the end. */
  public @Nullable Token next() {
    skipBlanksAndComments();
    if (at >= sql.length()) {
      return null;
    }
    int start = at;
    char first = sql.charAt(at);
    if (first == '\'') {
      return string(false, false);
    } else if (first == '"') {
      return quotedName();
    } else if (first == '`') {
      at = Math.max(at, sql.indexOf('`', at + 1)) + 1;
      return token(Token.Type.DOUBTFUL, start);
    } else if (first == '$') {
      return dollar();
    } else if (first == '?') {
      return parameter();
    } else if (isDigit(first) || (first == '.' && isDigit(peek(1)))) {
      return number();
    } else if (startsWord(first)) {
      return word();
    }
    at++;
    while (isOperator(first) && isOperator(peek(0)) && !startsComment()) {
      at++;
    }
    return token(Token.Type.SYMBOL, start);
  }

  private Token token(Token.Type type, int start) {
    return new Token(type, sql.substring(start, at), at);
  }

  private char peek(int ahead) {
    return at + ahead < sql.length() ? sql.charAt(at + ahead) : '\0';
  }

  private boolean startsComment() {
    return sql.startsWith("/*", at) || startsLineComment();
  }

  private boolean startsLineComment() {
    return sql.startsWith("--", at) || (syntax.hasSlashComments() && sql.startsWith("//", at));
  }

  private void skipBlanksAndComments() {
    while (at < sql.length()) {
      if (syntax.isBlank(peek(0))) {
        at++;
      } else if (startsLineComment()) {
        while (at < sql.length() && peek(0) != '\n' && peek(0) != '\r') {
          at++;
        }
      } else if (sql.startsWith("/*", at)) {
        int depth = 0;
        do {
          int change = sql.startsWith("/*", at) ? 1 : sql.startsWith("*/", at) ? -1 : 0;
          depth += change;
          at += change == 0 ? 1 : 2;
        } while (depth > 0 && at < sql.length());
      } else {
        return;
      }
    }
  }

  private Token word() {
    int start = at;
    while (startsWord(peek(0)) || isDigit(peek(0)) || peek(0) == '$') {
      at++;
    }
    if (at - start == 1 && peek(0) == '\'' && "EeNnBbXx".indexOf(sql.charAt(start)) >= 0) {
      return string(true, syntax.hasEscapeStrings() && "Ee".indexOf(sql.charAt(start)) >= 0);
    }
    boolean unicodeEscapes = peek(0) == '&' && (peek(1) == '"' || peek(1) == '\'');
    return token(unicodeEscapes ? Token.Type.DOUBTFUL : Token.Type.WORD, start);
  }

  private Token string(boolean prefixed, boolean backslashEscapes) {
    StringBuilder value = new StringBuilder();
    Token.Type type = prefixed ? Token.Type.ESCAPED_STRING : Token.Type.STRING;
    for (at++; at < sql.length(); at++) {
      char c = sql.charAt(at);
      if (c == '\\' && backslashEscapes) {
        at++;
      } else if (c == '\\' && syntax.hasEscapeStrings() && type != Token.Type.DOUBTFUL) {
        // A server setting decides what this means, and so whether a quote after it ends the
        // string.
        type = peek(1) == '\'' ? Token.Type.DOUBTFUL : Token.Type.ESCAPED_STRING;
      } else if (c != '\'') {
        value.append(c);
      } else if (peek(1) == '\'') {
        value.append(sql.charAt(++at));
      } else {
        return new Token(type, value.toString(), ++at);
      }
    }
    at = sql.length();
    return new Token(Token.Type.DOUBTFUL, "", at);
  }

  private Token quotedName() {
    int start = at;
    do {
      at = sql.indexOf('"', at + 1) + 1;
      if (at == 0) {
        at = sql.length();
        return token(Token.Type.DOUBTFUL, start);
      }
    } while (peek(0) == '"');
    return new Token(
        Token.Type.QUOTED_NAME, sql.substring(start + 1, at - 1).replace("\"\"", "\""), at);
  }

  private Token dollar() {
    int start = at++;
    while (startsWord(peek(0)) || (at > start + 1 && isDigit(peek(0)))) {
      at++;
    }
    if (peek(0) != '$') {
      return token(Token.Type.DOUBTFUL, start);
    }
    String tag = sql.substring(start, ++at);
    int close = sql.indexOf(tag, at);
    String value = close < 0 ? "" : sql.substring(at, close);
    at = close < 0 ? sql.length() : close + tag.length();
    return new Token(close < 0 ? Token.Type.DOUBTFUL : Token.Type.ESCAPED_STRING, value, at);
  }

  private Token parameter() {
    int start = at++;
    if (peek(0) == '?') {
      at++;
      while (isOperator(peek(0)) && !startsComment()) {
        at++;
      }
      return token(Token.Type.SYMBOL, start);
    }
    while (isDigit(peek(0))) {
      at++;
    }
    return token(Token.Type.PARAMETER, start);
  }

  private Token number() {
    int start = at;
    while (isDigit(peek(0)) || peek(0) == '.') {
      at++;
    }
    int sign = peek(1) == '+' || peek(1) == '-' ? 1 : 0;
    if ((peek(0) == 'e' || peek(0) == 'E') && isDigit(peek(1 + sign))) {
      at += 1 + sign;
      while (isDigit(peek(0))) {
        at++;
      }
    }
    // Versions differ on whether 0x1F or 1_000 is one token.
    return token(startsWord(peek(0)) ? Token.Type.DOUBTFUL : Token.Type.NUMBER, start);
  }

  private boolean startsWord(char c) {
    return c == '_' || Character.isLetter(c) || (c > 127 && !syntax.isBlank(c));
  }

  private static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }

  private boolean isOperator(char c) {
    return OPERATOR_CHARACTERS.indexOf(c) >= 0 && !(c == '@' && syntax.hasVariables());
  }
}
