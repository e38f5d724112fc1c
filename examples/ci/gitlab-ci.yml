# Copy to .gitlab-ci.yml, and set the variable VOUCH_URL to where Vouch's source is.
certify:
  image: rust:1-bookworm
  variables:
    XDG_CACHE_HOME: $CI_PROJECT_DIR/.cache
  # Only the checker is cached. Whoever can write this cache can forge a verdict.
  cache:
    paths: [.cache/vouch]
  before_script:
    - apt-get update
    - apt-get install -y --no-install-recommends coq libcoq-flocq ocaml-nox make
      gcc-powerpc-linux-gnu libc6-dev-powerpc-cross qemu-user
    - cargo install --locked --git "$VOUCH_URL" vouchcc
  script:
    - make CC="vouch cc" thermostat
    - vouch check thermostat --max-stack 4096 --allow-library printf --format junit > vouch.xml
  # Also after a rejection, where it shows the place.
  after_script:
    - vouch report thermostat -o vouch.html
  artifacts:
    when: always
    paths: [thermostat, thermostat.vouch, vouch.html]
    reports:
      junit: vouch.xml
