# Copy to .github/workflows/, and set the repository variable VOUCH_URL to where Vouch's source is.
name: certify
on: [push, pull_request]

jobs:
  certify:
    runs-on: ubuntu-latest
    container: rust:1-bookworm
    env:
      XDG_CACHE_HOME: /cache
      VOUCH_URL: ${{ vars.VOUCH_URL }}
    steps:
      - uses: actions/checkout@v4
      - name: Install Vouch
        run: |
          apt-get update
          apt-get install -y --no-install-recommends coq libcoq-flocq ocaml-nox make \
            gcc-powerpc-linux-gnu libc6-dev-powerpc-cross qemu-user
          cargo install --locked --git "$VOUCH_URL" vouchcc
      # Only the checker is cached. Whoever can write this cache can forge a verdict.
      - uses: actions/cache@v4
        with:
          path: /cache/vouch
          key: vouch-${{ github.run_id }}
          restore-keys: vouch-
      - run: make CC="vouch cc" thermostat
      - run: vouch check thermostat --max-stack 4096 --allow-library printf --format sarif > vouch.sarif
      # Also after a rejection, where it shows the place.
      - run: vouch report thermostat -o vouch.html
        if: always()
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: evidence
          path: |
            thermostat
            thermostat.vouch
            vouch.sarif
            vouch.html
