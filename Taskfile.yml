# Run a task with: go tool task NAME
version: "3"

tasks:
  default:
    cmd: go tool task --list
    silent: true

  demo:
    desc: Run the first example to a finished report
    cmd: go run ./cmd/lacuna run configs/kaciroti-little.toml

  test:
    desc: Run the tests
    cmd: go test ./...

  lint:
    desc: Build, vet and lint all code
    cmds:
      - go build ./...
      - go vet ./...
      - go tool -modfile=tools/lint.mod golangci-lint run

  check:
    desc: Run the acceptance cases in ../shared
    cmd: ../shared/check {{.CLI_ARGS}}

  fuzz:
    desc: Fuzz each reader for a minute
    cmds:
      - for: [FuzzTransport, FuzzSAS, FuzzOtherFormats]
        cmd: go test ./internal/format -run '^$' -fuzz {{.ITEM}} -fuzztime 1m -fuzzminimizetime 1x
      - go test ./internal/config -run '^$' -fuzz FuzzParse -fuzztime 1m -fuzzminimizetime 1x

  bench:
    desc: Time each model beside its R or JAGS peer (name some after -- to run only those)
    cmd: go run ./bench {{.CLI_ARGS}}

  validate:
    desc: Run the simulation studies behind docs/validation into out/
    cmds:
      - for: [wu-carroll, kaciroti-little-simulation, linero-daniels-simulation, coverage, coverage-plans, coverage-events, trophy-binary]
        cmd: go run ./cmd/lacuna run configs/{{.ITEM}}.toml
      - go run ./cmd/lacuna run docs/closer-look.toml

  differential:
    desc: Compare with R on TRIALS random trials from SEED (name some comparisons after -- to run only those)
    vars:
      TRIALS: '{{.TRIALS | default 200}}'
      SEED: '{{.SEED | default 1}}'
    env:
      LACUNA: out/differential/lacuna
    cmds:
      - go build -o out/differential/lacuna ./cmd/lacuna
      - Rscript tools/differential/run.R {{shellQuote (toString .TRIALS)}} {{shellQuote (toString .SEED)}} {{.CLI_ARGS}}

  nightly:
    desc: Rerun FILE into OUT, verify it, and fail if a conclusion flipped (KEY signs the run)
    requires:
      vars: [FILE, OUT]
    cmds:
      - go run ./cmd/lacuna run --out {{shellQuote .OUT}} {{if .KEY}}--sign {{shellQuote .KEY}}{{end}} -- {{shellQuote .FILE}}
      - go run ./cmd/lacuna verify -- {{shellQuote .OUT}}
      - go run ./cmd/lacuna cache prune --older-than 30d
      - go run ./cmd/lacuna diff -- {{shellQuote .OUT}}

  dist:
    desc: Build the release archives and their checksums into dist/ (name platforms after --, as in linux/amd64)
    vars:
      VERSION:
        sh: git describe --tags --always --dirty
    cmd: go run ./tools/dist {{shellQuote .VERSION}} {{.CLI_ARGS}}
