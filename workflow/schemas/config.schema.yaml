# Written by `make schema`. Do not edit.
$defs:
  ComparisonEntry:
    additionalProperties: false
    properties:
      files:
        anyOf:
        - {type: string}
        - items: {type: string}
          type: array
      name:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
      null_at:
        additionalProperties:
          anyOf:
          - {type: number}
          - {type: string}
        type: object
      options: {additionalProperties: true, type: object}
      use: {type: string}
    required: [use]
    title: ComparisonEntry
    type: object
  EstimatorEntry:
    additionalProperties: false
    properties:
      command:
        anyOf:
        - {minLength: 1, type: string}
        - {type: 'null'}
        default: null
      files:
        anyOf:
        - {type: string}
        - items: {type: string}
          type: array
      name:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
      options: {additionalProperties: true, type: object}
      timeout:
        anyOf:
        - exclusiveMinimum: 0
          maximum: 1000000.0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {type: 'null'}
        default: null
      use:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
    title: EstimatorEntry
    type: object
  FigureOptions:
    additionalProperties: false
    properties:
      columns:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
      x:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
      y_max:
        anyOf:
        - exclusiveMinimum: 0
          maximum: 1000000.0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {type: 'null'}
        default: null
    title: FigureOptions
    type: object
  ModelKeys:
    additionalProperties: false
    description: The model keys of a config, or of one of its scenarios.
    properties:
      beta_alpha:
        anyOf:
        - exclusiveMinimum: 1
          maximum: 1.99
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - items:
            exclusiveMinimum: 1
            maximum: 1.99
            pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
            type: [number, string]
          type: array
        - {type: 'null'}
        default: null
      block_length:
        anyOf:
        - maximum: 1000
          minimum: 1
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 1000
              minimum: 1
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      clade_factor:
        anyOf:
        - maximum: 1000
          minimum: 0.001
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 1000
              minimum: 0.001
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      clock_spread:
        anyOf:
        - maximum: 3
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 3
              minimum: 0
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      demography:
        anyOf:
        - {type: string}
        - items: {type: string}
          type: array
        - {type: 'null'}
        default: null
      dormancy:
        anyOf:
        - maximum: 0.95
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 0.95
              minimum: 0
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      ectopic:
        anyOf:
        - maximum: 1
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 1
              minimum: 0
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      gain_factor:
        anyOf:
        - maximum: 1000
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 1000
              minimum: 0
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      gain_spread:
        anyOf:
        - maximum: 3
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 3
              minimum: 0
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      growth_rate:
        anyOf:
        - maximum: 1000000.0
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - items:
            maximum: 1000000.0
            minimum: 0
            pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
            type: [number, string]
          type: array
        - {type: 'null'}
        default: null
      inferred_tree:
        anyOf:
        - enum: [false, true, 0, 1]
        - items:
            enum: [false, true, 0, 1]
          type: array
        - {type: 'null'}
        default: null
      locus_factor:
        anyOf:
        - maximum: 1000
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - items:
            maximum: 1000
            minimum: 0
            pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
            type: [number, string]
          type: array
        - {type: 'null'}
        default: null
      long_share:
        anyOf:
        - maximum: 1
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 1
              minimum: 0
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      mean_length:
        anyOf:
        - exclusiveMinimum: 0
          maximum: 1.0e+30
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - exclusiveMinimum: 0
              maximum: 1.0e+30
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      miscall:
        anyOf:
        - maximum: 1
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 1
              minimum: 0
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      parameters:
        additionalProperties:
          anyOf:
          - {type: integer}
          - {type: number}
          - {type: string}
          - {$ref: '#/$defs/PriorKeys'}
          - items:
              anyOf:
              - {type: integer}
              - {type: number}
              - {type: string}
              - {$ref: '#/$defs/PriorKeys'}
            type: array
        type: object
      recombination:
        anyOf:
        - maximum: 1000
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 1000
              minimum: 0
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      regain:
        anyOf:
        - maximum: 1
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 1
              minimum: 0
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      rho:
        anyOf:
        - exclusiveMinimum: 0
          maximum: 1.0e+30
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - exclusiveMinimum: 0
              maximum: 1.0e+30
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      sample_size:
        anyOf:
        - maximum: 5000
          minimum: 2
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [integer, string]
        - items:
            maximum: 5000
            minimum: 2
            pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
            type: [integer, string]
          type: array
        - {type: 'null'}
        default: null
      sampling_span:
        anyOf:
        - maximum: 1000000.0
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - items:
            maximum: 1000000.0
            minimum: 0
            pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
            type: [number, string]
          type: array
        - {type: 'null'}
        default: null
      theta:
        anyOf:
        - exclusiveMinimum: 0
          maximum: 1.0e+30
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - exclusiveMinimum: 0
              maximum: 1.0e+30
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      trailer_factor:
        anyOf:
        - maximum: 1000
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 1000
              minimum: 0
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      trailer_length:
        anyOf:
        - maximum: 10000
          minimum: 1
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [integer, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 10000
              minimum: 1
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [integer, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      transfer:
        anyOf:
        - maximum: 1
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 1
              minimum: 0
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
      tree:
        anyOf:
        - {type: string}
        - items: {type: string}
          type: array
        - {type: 'null'}
        default: null
      tree_error:
        anyOf:
        - maximum: 5
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - items:
            maximum: 5
            minimum: 0
            pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
            type: [number, string]
          type: array
        - {type: 'null'}
        default: null
      trees:
        anyOf:
        - {type: string}
        - items: {type: string}
          type: array
        - {type: 'null'}
        default: null
      truncation:
        anyOf:
        - maximum: 1
          minimum: 0
          pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
          type: [number, string]
        - {$ref: '#/$defs/PriorKeys'}
        - items:
            anyOf:
            - maximum: 1
              minimum: 0
              pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
              type: [number, string]
            - {$ref: '#/$defs/PriorKeys'}
          type: array
        - {type: 'null'}
        default: null
    title: ModelKeys
    type: object
  PriorKeys:
    additionalProperties: false
    description: 'A prior, as a config writes it: the two ends of one law, and the share that draws from
      it.'
    properties:
      chance: {default: 1, type: number}
      log_uniform:
        anyOf:
        - maxItems: 2
          minItems: 2
          prefixItems:
          - {type: number}
          - {type: number}
          type: array
        - {type: 'null'}
        default: null
      uniform:
        anyOf:
        - maxItems: 2
          minItems: 2
          prefixItems:
          - {type: number}
          - {type: number}
          type: array
        - {type: 'null'}
        default: null
    title: PriorKeys
    type: object
  SimulatorEntry:
    additionalProperties: false
    properties:
      files:
        anyOf:
        - {type: string}
        - items: {type: string}
          type: array
      use: {type: string}
    required: [use]
    title: SimulatorEntry
    type: object
  StatisticEntry:
    additionalProperties: false
    properties:
      files:
        anyOf:
        - {type: string}
        - items: {type: string}
          type: array
      name:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
      options: {additionalProperties: true, type: object}
      use: {type: string}
    required: [use]
    title: StatisticEntry
    type: object
  Targets:
    additionalProperties: false
    properties:
      certainty:
        default: 0.95
        exclusiveMaximum: 1
        exclusiveMinimum: 0
        pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
        type: [number, string]
      power:
        default: 0.8
        exclusiveMaximum: 1
        exclusiveMinimum: 0
        pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
        type: [number, string]
      precision:
        default: 0.2
        exclusiveMaximum: 1
        exclusiveMinimum: 0
        pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
        type: [number, string]
    title: Targets
    type: object
$schema: https://json-schema.org/draft/2020-12/schema
additionalProperties: false
properties:
  batch_size:
    anyOf:
    - minimum: 1
      pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
      type: [integer, string]
    - {type: 'null'}
    default: null
    description: Gives each setting jobs of its own, with so many replicates, rounded down to what a method
      gets at once. It changes no result
  beta_alpha: {$ref: '#/$defs/ModelKeys/properties/beta_alpha', description: 'Multiple mergers, by msprime''s
      Beta coalescent: above 1, up to 1.99. Its time scale varies: two lines merge after 12 units on average
      at 1.1, 1.6 at 1.5 and 0.13 at 1.9'}
  block_length: {$ref: '#/$defs/ModelKeys/properties/block_length'}
  clade_factor: {$ref: '#/$defs/ModelKeys/properties/clade_factor'}
  clock_spread: {$ref: '#/$defs/ModelKeys/properties/clock_spread'}
  comparisons:
    anyOf:
    - {type: string}
    - {$ref: '#/$defs/ComparisonEntry'}
    - items:
        anyOf:
        - {type: string}
        - {$ref: '#/$defs/ComparisonEntry'}
      type: array
    description: Any of `clade`, `trailer`, `branch_length` and `loci`, our tests for a rate that varies,
      or your own as `module:function`. An entry's `null_at` gives the keys' values at which there is
      nothing to find
  demography: {$ref: '#/$defs/ModelKeys/properties/demography', description: 'A demes file to draw trees
      from. Strains are haploid, and spread evenly over today''s demes. Rates are then per generation'}
  dormancy: {$ref: '#/$defs/ModelKeys/properties/dormancy'}
  ectopic: {$ref: '#/$defs/ModelKeys/properties/ectopic'}
  estimators:
    anyOf:
    - {type: string}
    - {$ref: '#/$defs/EstimatorEntry'}
    - items:
        anyOf:
        - {type: string}
        - {$ref: '#/$defs/EstimatorEntry'}
      type: array
    default: [equal_spacer, frequency_spectrum, presence_pattern, proven_loss, quote]
  extra: {default: null, description: 'Anything, for rules that you add. The study ignores it'}
  figure:
    $ref: '#/$defs/FigureOptions'
    default: {columns: null, x: null, y_max: null}
    description: Holds the three keys below
  gain_factor: {$ref: '#/$defs/ModelKeys/properties/gain_factor'}
  gain_spread: {$ref: '#/$defs/ModelKeys/properties/gain_spread'}
  growth_rate: {$ref: '#/$defs/ModelKeys/properties/growth_rate', description: 'Exponential growth of
      the population per unit of coalescent time, from 0 (the default) to 1e6. Below 1e-6 it counts as
      0'}
  inferred_tree: {$ref: '#/$defs/ModelKeys/properties/inferred_tree'}
  locus_factor: {$ref: '#/$defs/ModelKeys/properties/locus_factor'}
  long_share: {$ref: '#/$defs/ModelKeys/properties/long_share'}
  mean_length: {$ref: '#/$defs/ModelKeys/properties/mean_length', description: 'The mean array length
      at the root, θ/ρ'}
  miscall: {$ref: '#/$defs/ModelKeys/properties/miscall'}
  name: {description: 'The folder under `results/`: up to 60 letters, digits, `.`, `-` and `_`', type: string}
  parameters: {$ref: '#/$defs/ModelKeys/properties/parameters', description: 'Its parameters by name.
      They work like model keys, and cannot have the name of one, or of a column of the results. A run
      warns if it never reads a key that varies'}
  recombination: {$ref: '#/$defs/ModelKeys/properties/recombination'}
  reference:
    anyOf:
    - {type: string}
    - {type: 'null'}
    default: null
    description: The estimator that the others are compared with
  regain: {$ref: '#/$defs/ModelKeys/properties/regain'}
  replicates:
    default: 1000
    description: Data sets in each setting, up to 10,000,000
    maximum: 10000000
    minimum: 1
    pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
    type: [integer, string]
  rho: {$ref: '#/$defs/ModelKeys/properties/rho', description: 'The loss rate per spacer per unit of branch
      length, from 1e-30 to 1e30'}
  sample_size: {$ref: '#/$defs/ModelKeys/properties/sample_size', description: 'The number of strains,
      from 2 to 5,000'}
  sampling_span: {$ref: '#/$defs/ModelKeys/properties/sampling_span', description: 'Strains are sampled
      at even steps over this much time. Times `growth_rate`, it is at most 15'}
  scenarios:
    additionalProperties:
      anyOf:
      - {type: 'null'}
      - {$ref: '#/$defs/ModelKeys'}
    type: object
  seed:
    default: 1
    description: A whole number from 0 to 2⁶⁴ − 1
    exclusiveMaximum: 18446744073709551616
    minimum: 0
    pattern: ^[-+]?[0-9.]+[eE][-+]?[0-9]+$
    type: [integer, string]
  simulator:
    anyOf:
    - {type: string}
    - {$ref: '#/$defs/SimulatorEntry'}
    - {type: 'null'}
    default: null
    description: 'Your own model, as `module:function` or `{use: module:function, files: [...]}`'
  statistics:
    anyOf:
    - {type: string}
    - {$ref: '#/$defs/StatisticEntry'}
    - items:
        anyOf:
        - {type: string}
        - {$ref: '#/$defs/StatisticEntry'}
      type: array
    description: 'Numbers to count in each data set: ours, or `module:function`'
  targets:
    $ref: '#/$defs/Targets'
    default: {certainty: 0.95, power: 0.8, precision: 0.2}
    description: The `precision`, `certainty` and `power` by which a sample size or an array length is
      enough
  theta: {$ref: '#/$defs/ModelKeys/properties/theta', description: The gain rate per array}
  trailer_factor: {$ref: '#/$defs/ModelKeys/properties/trailer_factor'}
  trailer_length: {$ref: '#/$defs/ModelKeys/properties/trailer_length'}
  transfer: {$ref: '#/$defs/ModelKeys/properties/transfer'}
  tree: {$ref: '#/$defs/ModelKeys/properties/tree', description: 'A Newick or NEXUS file with up to 5,000
      tips: the same tree in every data set'}
  tree_error: {$ref: '#/$defs/ModelKeys/properties/tree_error'}
  trees: {$ref: '#/$defs/ModelKeys/properties/trees', description: 'A file of many such trees, with equal
      numbers of tips. Replicate i takes tree i modulo their count. A burn-in is dropped first, with a
      warning'}
  truncation: {$ref: '#/$defs/ModelKeys/properties/truncation'}
title: Config
type: object
