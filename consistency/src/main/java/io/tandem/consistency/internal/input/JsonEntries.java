package io.tandem.consistency.internal.input;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import io.tandem.consistency.InvalidHistoryException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads one JSON array of objects, or objects one after another. */
final class JsonEntries implements Entries {
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .streamReadConstraints(
              StreamReadConstraints.builder().maxStringLength(Limits.TOKEN).build())
          .build();

  private final JsonParser parser;
  private final int linesBefore;
  private final boolean inArray;
  private int line;
  private int values;

  JsonEntries(Text text) throws IOException {
    linesBefore = text.line() - 1;
    inArray = text.peek() == '[';
    parser = JSON.createParser(text);
    if (inArray) {
      parser.nextToken();
    }
  }

  @Override
  public int line() {
    return line;
  }

  @Override
  public @Nullable Map<?, ?> next() throws IOException {
    try {
      JsonToken token = parser.nextToken();
      if (token == null) {
        return null;
      }
      if (inArray && token == JsonToken.END_ARRAY) {
        if (parser.nextToken() != null) {
          throw error("there is more after the history's closing ]");
        }
        return null;
      }
      if (token != JsonToken.START_OBJECT) {
        throw error("expected an object such as {\"type\": \"ok\", ...}");
      }
      line = linesBefore + parser.currentTokenLocation().getLineNr();
      values = 0;
      return object(1);
    } catch (JsonProcessingException e) {
      // Jackson goes on to give advice about its own settings.
      String problem =
          e.getOriginalMessage().split("\\R| \\(start marker| \\(for |: enable ", 2)[0];
      throw error("bad JSON: " + problem.replaceAll("\\p{C}", "?"));
    }
  }

  private Object value(JsonToken token, int depth) throws IOException {
    if (depth > Limits.DEPTH) {
      throw Limits.exceeded(currentLine(), Limits.DEPTH, "levels of nesting");
    }
    if (++values > Limits.VALUES) {
      throw Limits.exceeded(currentLine(), Limits.VALUES, "values in one entry");
    }
    return switch (token) {
      case START_OBJECT -> object(depth);
      case START_ARRAY -> array(depth);
      case VALUE_STRING -> parser.getText();
      case VALUE_NULL -> NIL;
      case VALUE_NUMBER_INT ->
          parser.getNumberType() == JsonParser.NumberType.BIG_INTEGER
              ? new Atom(parser.getText())
              : Long.valueOf(parser.getLongValue());
      default -> new Atom(parser.getText());
    };
  }

  private Map<String, Object> object(int depth) throws IOException {
    Map<String, Object> object = new HashMap<>();
    while (parser.nextToken() != JsonToken.END_OBJECT) {
      String name = parser.currentName();
      if (object.put(name, value(parser.nextToken(), depth + 1)) != null) {
        throw error("the field " + Text.quote(name) + " appears twice");
      }
    }
    return object;
  }

  private List<Object> array(int depth) throws IOException {
    List<Object> array = new ArrayList<>();
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      array.add(value(parser.currentToken(), depth + 1));
    }
    return array;
  }

  private int currentLine() {
    return linesBefore + parser.currentLocation().getLineNr();
  }

  private InvalidHistoryException error(String problem) {
    return new InvalidHistoryException(currentLine(), problem);
  }
}
