package io.tandem.consistency.internal.report;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import io.tandem.consistency.Model;
import io.tandem.consistency.Verdict;
import io.tandem.consistency.Witness;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.Map;

/** Witnesses and verdicts as JSON. */
public final class JsonReport {
  private static final JsonFactory JSON = new JsonFactory();

  private interface Content {
    void write(JsonGenerator json) throws IOException;
  }

  private JsonReport() {}

  public static String of(Witness witness) {
    return generate(json -> write(witness, json));
  }

  public static String of(Model model, Verdict verdict) {
    return generate(json -> write(model, verdict, json));
  }

  public static String of(Map<Model, Verdict> table) {
    return generate(
        json -> {
          json.writeStartArray();
          for (Map.Entry<Model, Verdict> row : table.entrySet()) {
            write(row.getKey(), row.getValue(), json);
          }
          json.writeEndArray();
        });
  }

  private static String generate(Content content) {
    StringWriter text = new StringWriter();
    try (JsonGenerator json = JSON.createGenerator(text).useDefaultPrettyPrinter()) {
      content.write(json);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return text.toString();
  }

  private static void write(Model model, Verdict verdict, JsonGenerator json) throws IOException {
    json.writeStartObject();
    json.writeStringField("model", model.toString());
    json.writeStringField("verdict", Verdicts.word(verdict));
    if (verdict instanceof Verdict.Violated violated) {
      json.writeFieldName("witness");
      write(violated.witness(), json);
    } else if (verdict instanceof Verdict.Undecided undecided) {
      json.writeStringField("reason", undecided.reason());
    }
    json.writeEndObject();
  }

  private static void write(Witness witness, JsonGenerator json) throws IOException {
    json.writeStartObject();
    json.writeStringField("anomaly", witness.anomaly());
    json.writeStringField("explanation", witness.explanation());
    json.writeArrayFieldStart("transactions");
    for (Witness.Participant participant : witness.transactions()) {
      json.writeStartObject();
      json.writeStringField("name", participant.name());
      json.writeNumberField("line", participant.line());
      json.writeStringField("summary", participant.summary());
      json.writeEndObject();
    }
    json.writeEndArray();
    json.writeArrayFieldStart("cycle");
    for (Witness.Dependency step : witness.cycle()) {
      json.writeStartObject();
      json.writeStringField("from", step.from());
      json.writeStringField("to", step.to());
      json.writeStringField("kind", step.kind());
      json.writeStringField("reason", step.reason());
      json.writeEndObject();
    }
    json.writeEndArray();
    json.writeEndObject();
  }
}
