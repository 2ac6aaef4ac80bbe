package io.tandem.articles.server;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.javalin.http.BadRequestResponse;
import io.tandem.articles.article.Draft;
import io.tandem.articles.article.Names;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads a posted article member by member, so that an error can say which one is wrong. */
final class DraftJson {
  private static final List<String> MEMBERS =
      List.of("title", "authors", "keywords", "file", "citationKey");
  private static final ObjectMapper JSON =
      new ObjectMapper()
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .enable(JsonParser.Feature.STRICT_DUPLICATE_DETECTION);

  private DraftJson() {}

  static Draft read(byte[] body) {
    JsonNode article = parse(body);
    if (!article.isObject()) {
      throw new BadRequestResponse("The body must be a JSON object.");
    }
    for (Map.Entry<String, JsonNode> member : article.properties()) {
      if (!MEMBERS.contains(member.getKey())) {
        throw new BadRequestResponse(
            "An article has no \"%s\". Its members are %s.".formatted(member.getKey(), MEMBERS));
      }
    }
    String title = text(article, "title");
    if (title == null) {
      throw new BadRequestResponse("An article needs a title.");
    }
    return new Draft(
        title,
        texts(article, "authors").stream().map(Names::firstLast).toList(),
        texts(article, "keywords"),
        text(article, "file"),
        text(article, "citationKey"));
  }

  private static JsonNode parse(byte[] body) {
    try {
      return JSON.readTree(body);
    } catch (IOException e) {
      throw new BadRequestResponse("The body is not valid JSON.");
    }
  }

  private static @Nullable String text(JsonNode article, String member) {
    if (article.hasNonNull(member) && !article.get(member).isTextual()) {
      throw new BadRequestResponse("\"" + member + "\" must be a string.");
    }
    return article.path(member).textValue();
  }

  private static List<String> texts(JsonNode article, String member) {
    JsonNode array = article.path(member);
    if (!array.isArray() || !array.valueStream().allMatch(JsonNode::isTextual)) {
      throw new BadRequestResponse("\"" + member + "\" must be an array of strings.");
    }
    return array.valueStream().map(JsonNode::textValue).toList();
  }
}
