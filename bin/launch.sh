# Sourced by the commands in this folder.

# launch MODULE JAR [ARG...]: runs MODULE/target/JAR, building it first if it is missing or older
# than any source.
launch() {
  local module=$1 root jar
  root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
  jar=$root/$module/target/$2
  shift 2

  if [ ! -f "$jar" ] || [ -n "$(find "$root/pom.xml" "$root"/*/pom.xml "$root"/*/src/main -newer "$jar" -print -quit)" ]; then
    if ! command -v mvn >/dev/null; then
      echo "Building $module needs Maven 3.8.7 or later and Java 17 or later, and mvn is not on the PATH." >&2
      exit 1
    fi
    echo "Building $module..." >&2
    if ! (cd "$root" && mvn --quiet --batch-mode -Dquick -pl "$module" -am package </dev/null >&2); then
      echo "The build of $module failed." >&2
      exit 1
    fi
    touch "$jar"
  fi
  # shellcheck disable=SC2086 # JAVA_OPTS holds several words
  exec "${JAVA_HOME:+$JAVA_HOME/bin/}java" ${JAVA_OPTS:-} -jar "$jar" "$@"
}
