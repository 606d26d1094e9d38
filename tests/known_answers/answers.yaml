# See test_seeds.py.

cic:
  commit: bc5d988
  config: {model: cic, asymmetry: 0.3, sites: 70001, samples: 3, seed: 11,
           measure: {per_sample: true, configurations: true, jamming_time: true, times: [0.5, 2],
             correlations: 5, clusters: 4, blocks: [6, 12]}}
  digests:
    blocks/energy/count: "ed7c56f87f2d36b8"
    clusters/empty: "0509d95fa1ccc0f0"
    clusters/occupied: "014877e1345ebb50"
    correlations/energy: "81bb170997a2c1d9"
    correlations/spin: "334fb09ea590096a"
    distribution/log_probability: "e18d9b3ccac427e8"
    histograms/energy/count: "605390e5a369ee56"
    histograms/energy/empty_sites: "29f5356c4c142294"
    histograms/jamming_time/count: "35be322d094f9d15"
    histograms/magnetization/count: "605390e5a369ee56"
    histograms/magnetization/spin_sum: "cc9836e81ccd3e0c"
    magnetization_distribution/log_probability: "e18d9b3ccac427e8"
    samples/configuration: "b2fd337d30f9cf81"
    samples/empty_sites: "df5465e70e1bb203"
    samples/jamming_time: "548e95586f0b1910"
    samples/spin_sum: "cc9836e81ccd3e0c"
    time_series/energy: "d4de7d061b4ffd24"

glauber:
  commit: bc5d988
  config: {model: glauber, p: 0.7, sites: 1000, samples: 600, seed: 12,
           measure: {per_sample: true, configurations: true, jamming_time: true, times: [0.5, 2],
             correlations: 5, clusters: 4, blocks: [6, 12]}}
  digests:
    blocks/energy/count: "3102cadd3e1e2a57"
    clusters/empty: "83fa7302fa1bd5cf"
    clusters/occupied: "e43b268055856afe"
    correlations/energy: "fbffd475515f8e1a"
    correlations/spin: "916a08a414b431db"
    distribution/log_probability: "10e15bb3de57b502"
    histograms/energy/count: "395f610e79370d5b"
    histograms/energy/empty_sites: "76fd93f5f604871c"
    histograms/jamming_time/count: "9d77839a5842536c"
    histograms/magnetization/count: "a377b4e122a27972"
    histograms/magnetization/spin_sum: "1d4f0c52537f91a8"
    magnetization_distribution/log_probability: "fcbe98fafc41a058"
    samples/configuration: "e6c4d4bb59341dbe"
    samples/empty_sites: "3aaa75a9d9aad506"
    samples/jamming_time: "7ad1ca683dd451d3"
    samples/spin_sum: "fa794f511f738219"
    time_series/energy: "acd5a0f6c16060a3"

kawasaki:
  commit: bc5d988
  config: {model: kawasaki, sites: 9000001, first_sample: 5, seed: 13,
           measure: {per_sample: true, configurations: true, jamming_time: true, times: [0.5, 2],
             correlations: 5, clusters: 4, blocks: [6, 12]}}
  digests:
    blocks/energy/count: "c8367c189e17f6cd"
    clusters/empty: "ed9e22e1e58b9526"
    clusters/occupied: "0e74241771aec868"
    correlations/energy: "382e7bd0a67f9b92"
    correlations/spin: "b1355e45d53e1ec4"
    distribution/log_probability: "af5570f5a1810b7a"
    histograms/energy/count: "7c9fa136d4413fa6"
    histograms/energy/empty_sites: "a9f3b6eb89f71312"
    histograms/jamming_time/count: "7c9fa136d4413fa6"
    histograms/magnetization/count: "7c9fa136d4413fa6"
    histograms/magnetization/spin_sum: "0dae160e3a7b84a7"
    magnetization_distribution/log_probability: "af5570f5a1810b7a"
    samples/configuration: "61e390ec48c6a9c5"
    samples/empty_sites: "a9f3b6eb89f71312"
    samples/jamming_time: "158626ccd35b7c98"
    samples/spin_sum: "0dae160e3a7b84a7"
    time_series/energy: "93e15545eb7af594"

short-chains:
  commit: bc5d988
  config: {model: kawasaki, p: 0.9, sites: 17, samples: 5000, seed: 14}
  digests:
    distribution/log_probability: "c4a49c2fc1a0e7fd"
    histograms/energy/count: "8b1b9d4609df8586"
    histograms/energy/empty_sites: "ec4f19342520637c"
    histograms/magnetization/count: "503bf7c7e602a338"
    histograms/magnetization/spin_sum: "64d08eaa9db44166"
    magnetization_distribution/log_probability: "bdaaea1212af7b16"

several-rates:
  commit: bc5d988
  config: {model: {moves: [{from: oo, to: xx}, {from: ooo, to: xxx, rate: 2},
                           {from: oo, to: xo, rate: 0.01}]},
           p: 1, sites: 40000, samples: 5, seed: 15,
           measure: {per_sample: true, configurations: true, jamming_time: true, times: [0.5, 2],
             correlations: 5, clusters: 4, blocks: [6, 12]}}
  digests:
    blocks/energy/count: "e22a9a7e84e5c24d"
    clusters/empty: "92f5a9d903fc9dbe"
    clusters/occupied: "d5f46ddcd3641861"
    correlations/energy: "0e442738d8a4911b"
    correlations/spin: "ac95b319cc7619a1"
    distribution/log_probability: "b0ca7b75bd6e093b"
    histograms/energy/count: "00026c99bfe39e6f"
    histograms/energy/empty_sites: "f642df4953a42ece"
    histograms/jamming_time/count: "00026c99bfe39e6f"
    histograms/magnetization/count: "00026c99bfe39e6f"
    histograms/magnetization/spin_sum: "712405bcd1ac6f83"
    magnetization_distribution/log_probability: "b0ca7b75bd6e093b"
    samples/configuration: "3faf2e8fc3206035"
    samples/empty_sites: "dc6d75a2d5ee83b4"
    samples/jamming_time: "504812481ba9dd6a"
    samples/spin_sum: "1a9ea4b5f0a79560"
    time_series/energy: "a5581e40f6b397a8"

wide-rule:
  commit: bc5d988
  config: {model: {moves: [{from: ooooooooooooooooooooooooooooooooo,
                            to: xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx}]},
           p: 1, sites: 100000, samples: 2, seed: 16,
           measure: {per_sample: true, configurations: true, jamming_time: true}}
  digests:
    distribution/log_probability: "693a74bb8bcc67b1"
    histograms/energy/count: "814dd7b9784d57c1"
    histograms/energy/empty_sites: "7a70f13c8d440a61"
    histograms/jamming_time/count: "814dd7b9784d57c1"
    histograms/magnetization/count: "814dd7b9784d57c1"
    histograms/magnetization/spin_sum: "938d7fec5d1d0bba"
    magnetization_distribution/log_probability: "693a74bb8bcc67b1"
    samples/configuration: "2c45fe1b296aff80"
    samples/empty_sites: "7a70f13c8d440a61"
    samples/jamming_time: "5d46eae4144d8861"
    samples/spin_sum: "551a42efd51d7abc"

riviera:
  commit: bc5d988
  config: {model: {moves: [{from: ..o.., to: ..x.., unless: [xx..., .x.x., ...xx]}],
                   beyond_ends: empty},
           p: 1, sites: 5000, samples: 9, seed: 17,
           measure: {per_sample: true, configurations: true, jamming_time: true}}
  digests:
    distribution/log_probability: "945ffd2abf73894e"
    histograms/energy/count: "93879aa6783732c2"
    histograms/energy/empty_sites: "f3ff06518ac4644e"
    histograms/jamming_time/count: "1b54e6b8bc26b9c8"
    histograms/magnetization/count: "278be739cc78ab5b"
    histograms/magnetization/spin_sum: "ed2c5fe28658f5b8"
    magnetization_distribution/log_probability: "6ba189859d795352"
    samples/configuration: "24d7958327a67a6e"
    samples/empty_sites: "323e23873eb63e85"
    samples/jamming_time: "91069d7d8a281927"
    samples/spin_sum: "9d646b7cc76f9975"

ring:
  commit: bc5d988
  config: {model: glauber, boundary: periodic, sites: 33333, samples: 4, seed: 18,
           measure: {per_sample: true, configurations: true, jamming_time: true, times: [0.5, 2],
             correlations: 5, clusters: 4, blocks: [6, 12]}}
  digests:
    blocks/energy/count: "0df5cae63e751cc9"
    clusters/empty: "69a03741304f394e"
    clusters/occupied: "7055e0a35fc00bbe"
    correlations/energy: "229bc04aefebb453"
    correlations/spin: "b9b0ee60d3295638"
    distribution/log_probability: "87283cbfc17cfadc"
    histograms/energy/count: "5e4ffd7d196e1506"
    histograms/energy/empty_sites: "ae2cb91a13ac67b5"
    histograms/jamming_time/count: "5e4ffd7d196e1506"
    histograms/magnetization/count: "5e4ffd7d196e1506"
    histograms/magnetization/spin_sum: "4ccbeff4d08c19ca"
    magnetization_distribution/log_probability: "87283cbfc17cfadc"
    samples/configuration: "57fbe6c0a8c0c323"
    samples/empty_sites: "4273666e7757c999"
    samples/jamming_time: "390de016eb02ee2d"
    samples/spin_sum: "67ded55e785cbe7d"
    time_series/energy: "e45f80f25ce7a93b"

pattern:
  commit: bc5d988
  config: {model: kawasaki, initial: ooooxox, sites: 50000, samples: 4, seed: 19,
           measure: {per_sample: true, configurations: true, jamming_time: true}}
  digests:
    distribution/log_probability: "af5570f5a1810b7a"
    histograms/energy/count: "f0a0278e4372459c"
    histograms/energy/empty_sites: "dc44a3ec3d4e8042"
    histograms/jamming_time/count: "198950af48e0c178"
    histograms/magnetization/count: "9b768a7138e147b4"
    histograms/magnetization/spin_sum: "c9cb04ba987a95a5"
    magnetization_distribution/log_probability: "60ac39b4bd751ca7"
    samples/configuration: "eb868fd11765ced4"
    samples/empty_sites: "b721ee624f577089"
    samples/jamming_time: "3c599871265e773c"
    samples/spin_sum: "bdf3c24ec30dcafd"

tapping-flips:
  commit: bc5d988
  config: {model: cic, sites: 40000, samples: 3, seed: 20,
           tapping: {flip_probability: 0.1, cycles: 12},
           measure: {per_sample: true, configurations: true, jamming_time: true}}
  digests:
    distribution/log_probability: "e18d9b3ccac427e8"
    histograms/energy/count: "605390e5a369ee56"
    histograms/energy/empty_sites: "0b5d2efa9adf4769"
    histograms/jamming_time/count: "605390e5a369ee56"
    histograms/magnetization/count: "605390e5a369ee56"
    histograms/magnetization/spin_sum: "80df7a50e2abb7a4"
    magnetization_distribution/log_probability: "e18d9b3ccac427e8"
    samples/configuration: "26d9e03f2bd782e6"
    samples/empty_sites: "0bd3c85b87ead80a"
    samples/jamming_time: "77fea8ffc49f12a9"
    samples/spin_sum: "c9a1ed9265f94804"
    tapping/energy: "de0fb96c9941ab0e"

tapping-exchanges:
  commit: bc5d988
  config: {model: kawasaki, boundary: periodic, sites: 3000, samples: 40, seed: 21,
           tapping: {flip_probability: 0.3, cycles: 9, tap: exchange},
           measure: {per_sample: true, configurations: true, jamming_time: true}}
  digests:
    distribution/log_probability: "a78faf4844b4edca"
    histograms/energy/count: "076c994f327d6c56"
    histograms/energy/empty_sites: "b68afded60ac9b6d"
    histograms/jamming_time/count: "9e6ffb4f48770ae5"
    histograms/magnetization/count: "b65afecd3767b25d"
    histograms/magnetization/spin_sum: "1a5b91625bb1c614"
    magnetization_distribution/log_probability: "ca4e08f20b6c9171"
    samples/configuration: "d0e04bbc2dd90407"
    samples/empty_sites: "93e601e94c6d49dc"
    samples/jamming_time: "d1aa6378a7674ca3"
    samples/spin_sum: "d8068a34d05cbc38"
    tapping/energy: "8b902a01c0424a81"

rare-events-glauber:
  commit: bc5d988
  config: {model: glauber, method: rare-events, sites: 200, replicas: 4, seed: 22}
  digests:
    distribution/log_probability: "0fb0e90ecaaf06a2"
    magnetization_distribution/log_probability: "0e7a84e4619ce354"

rare-events-kawasaki:
  commit: bc5d988
  config: {model: kawasaki, method: rare-events, p: 0.8, sites: 120, replicas: 4, seed: 23}
  digests:
    distribution/log_probability: "af5cdd7eaafe6ca2"
    magnetization_distribution/log_probability: "697697e383943a1a"

rare-events-cic:
  commit: bc5d988
  config: {model: cic, method: rare-events, sites: 150, replicas: 4, seed: 24}
  digests:
    distribution/log_probability: "ad137691cd3a3c6a"
    magnetization_distribution/log_probability: "02371fef720be133"

east:
  commit: 2b73e32
  config: {model: cic, asymmetry: 0, temperature: 0.7, sites: 50000, boundary: periodic, samples: 2, until: 30, seed: 51, measure: {per_sample: true, configurations: true, jamming_time: true, times: [1, 10], relaxation: true}}
  digests:
    distribution/log_probability: "693a74bb8bcc67b1"
    histograms/energy/count: "814dd7b9784d57c1"
    histograms/energy/empty_sites: "4e0afa0fbd30fbb5"
    histograms/jamming_time/count: "d86e8112f3c4c444"
    histograms/magnetization/count: "814dd7b9784d57c1"
    histograms/magnetization/spin_sum: "f4254b735974a4db"
    magnetization_distribution/log_probability: "693a74bb8bcc67b1"
    samples/configuration: "5406d39aa9543f94"
    samples/empty_sites: "4e0afa0fbd30fbb5"
    samples/jamming_time: "3b227f098caa00fa"
    samples/spin_sum: "62f8482d1c5049d0"
    time_series/energy: "8320a006d28cf6d1"

kawasaki-with-diffusion:
  commit: 2b73e32
  config: {model: kawasaki, temperature: 2, diffusion: 0.3, p: 0.7, sites: 90, samples: 40, first_sample: 1000, until: 5, seed: 52, measure: {per_sample: true, configurations: true, jamming_time: true}}
  digests:
    distribution/log_probability: "86892313e56575c2"
    histograms/energy/count: "8caa083a67b16855"
    histograms/energy/empty_sites: "6fe39da096ab180e"
    histograms/jamming_time/count: "5bd56acd8b3e597c"
    histograms/magnetization/count: "3780ff159f0791c1"
    histograms/magnetization/spin_sum: "f8ac07a21a6fb347"
    magnetization_distribution/log_probability: "8426592fdbd4d0bd"
    samples/configuration: "32cffb123fe0cc0f"
    samples/empty_sites: "a92a2cb6cd4d4458"
    samples/jamming_time: "701500567db6eaa3"
    samples/spin_sum: "cac3c92c77d099c8"

cooperative-adsorption:
  commit: 2b73e32
  config: {model: {moves: [{from: ooo, to: .x.}, {from: xoo, to: .x., rate: 10}, {from: oox, to: .x., rate: 10}]}, p: 1, sites: 40000, seed: 53, measure: {per_sample: true, configurations: true, jamming_time: true}}
  digests:
    distribution/log_probability: "af5570f5a1810b7a"
    histograms/energy/count: "7c9fa136d4413fa6"
    histograms/energy/empty_sites: "8717abbb51edafbe"
    histograms/jamming_time/count: "7c9fa136d4413fa6"
    histograms/magnetization/count: "7c9fa136d4413fa6"
    histograms/magnetization/spin_sum: "daa165bd6a41260b"
    magnetization_distribution/log_probability: "af5570f5a1810b7a"
    samples/configuration: "62bffc16174f7021"
    samples/empty_sites: "8717abbb51edafbe"
    samples/jamming_time: "25df3d5bb4a5523d"
    samples/spin_sum: "daa165bd6a41260b"

lattice-gas:
  commit: 2b73e32
  config: {model: {moves: [{from: xo, to: ox}, {from: oo, to: xx, rate: 0.1}], orientations: all}, lattice: triangular, width: 140, length: 300, boundary: periodic, until: 0.5, seed: 54, measure: {per_sample: true, configurations: true, jamming_time: true}}
  digests:
    distribution/log_probability: "af5570f5a1810b7a"
    histograms/energy/count: "7c9fa136d4413fa6"
    histograms/energy/empty_sites: "2fc5f45d468b9beb"
    histograms/jamming_time/count: "7c9fa136d4413fa6"
    histograms/magnetization/count: "7c9fa136d4413fa6"
    histograms/magnetization/spin_sum: "b649941ee9918d1e"
    magnetization_distribution/log_probability: "af5570f5a1810b7a"
    samples/configuration: "d532bbaf3053c15a"
    samples/empty_sites: "2fc5f45d468b9beb"
    samples/jamming_time: "e087b9a8a647e72c"
    samples/spin_sum: "b649941ee9918d1e"

lattice-dimers:
  commit: 9b3b406
  config: {model: {rods: 2}, lattice: square, width: 4099, length: 130, boundary: periodic,
           samples: 2, seed: 41,
           measure: {per_sample: true, configurations: true, jamming_time: true, times: [0.5],
             correlations: 3, clusters: 3, blocks: [4]}}
  digests:
    blocks/energy/count: "09ffb9c53ce91b8d"
    clusters/empty: "046b6c3f34ec54f2"
    clusters/occupied: "1623f17e1aa7cef9"
    correlations/energy: "071271744eb054c8"
    correlations/spin: "0db776c88997f133"
    distribution/log_probability: "693a74bb8bcc67b1"
    histograms/energy/count: "814dd7b9784d57c1"
    histograms/energy/empty_sites: "ebe89c57bb8e1743"
    histograms/jamming_time/count: "814dd7b9784d57c1"
    histograms/magnetization/count: "814dd7b9784d57c1"
    histograms/magnetization/spin_sum: "06a832c0e91c87da"
    magnetization_distribution/log_probability: "693a74bb8bcc67b1"
    samples/configuration: "fb6dbb2e4fdcb213"
    samples/empty_sites: "dc36087a596cd1b3"
    samples/jamming_time: "68c33b761914dbd1"
    samples/spin_sum: "06a832c0e91c87da"
    time_series/energy: "164f2208262f3e6a"

lattice-blockade-ladder:
  commit: 9b3b406
  config: {model: {blockade: 1}, lattice: triangular, width: 3, length: 40001, p: 0.9, seed: 42,
           measure: {per_sample: true, configurations: true, jamming_time: true}}
  digests:
    distribution/log_probability: "af5570f5a1810b7a"
    histograms/energy/count: "7c9fa136d4413fa6"
    histograms/energy/empty_sites: "d3d7742caac3371d"
    histograms/jamming_time/count: "7c9fa136d4413fa6"
    histograms/magnetization/count: "7c9fa136d4413fa6"
    histograms/magnetization/spin_sum: "cfd02bf4824c21ad"
    magnetization_distribution/log_probability: "af5570f5a1810b7a"
    samples/configuration: "d0417d9825947482"
    samples/empty_sites: "d3d7742caac3371d"
    samples/jamming_time: "175f643c7ae4f01e"
    samples/spin_sum: "cfd02bf4824c21ad"

lattice-rods-tapped:
  commit: 9b3b406
  config: {model: {rods: 9}, lattice: triangular, width: 37, length: 20, sides: periodic,
           samples: 200, seed: 43, tapping: {flip_probability: 0.8, cycles: 2},
           measure: {per_sample: true, configurations: true}}
  digests:
    distribution/log_probability: "73e52b494d0712b9"
    histograms/energy/count: "a1572cd3b5605276"
    histograms/energy/empty_sites: "92ae54e4f341c961"
    histograms/magnetization/count: "17b80b9a3194b3ac"
    histograms/magnetization/spin_sum: "2627d1cb305856e8"
    magnetization_distribution/log_probability: "4b73dd614991ad5e"
    samples/configuration: "1862af27318f214f"
    samples/empty_sites: "626809e782618d29"
    samples/spin_sum: "448b2d457e5b4387"
    tapping/energy: "f0e5ed3d1c748c94"

lattice-mixture:
  commit: 9b3b406
  config: {model: {moves: [{from: "oo/o.", to: "xx/x."},
                           {from: "o.", to: "x.", unless: [".x"], rate: 0.1}], orientations: all},
           lattice: square, width: 5, samples: 700, until: 3, seed: 44,
           measure: {per_sample: true, configurations: true, jamming_time: true}}
  digests:
    distribution/log_probability: "381ac2d28115a121"
    histograms/energy/count: "13de3dfcbfd3829b"
    histograms/energy/empty_sites: "0427d351b4da4fd3"
    histograms/jamming_time/count: "cd41aa67e42092fb"
    histograms/magnetization/count: "711d44191d0ff5bb"
    histograms/magnetization/spin_sum: "82c26770676d95b9"
    magnetization_distribution/log_probability: "7c4add6f6ea6d4b1"
    samples/configuration: "a7401f8dcc7b9664"
    samples/empty_sites: "f184621582dd35e4"
    samples/jamming_time: "2a57886c57950cc9"
    samples/spin_sum: "d00e9267d9585222"

attempts:
  commit: "140a057"
  config: {model: ising, temperature: critical, lattice: square, width: 30, boundary: periodic,
           samples: 20, until: 5, engine: attempts, seed: 51,
           measure: {per_sample: true, configurations: true, jamming_time: true, times: [0.5, 2]}}
  digests:
    distribution/log_probability: "48b0d8949a274795"
    histograms/energy/count: "8bc50e94d6b67394"
    histograms/jamming_time/count: "0c27700c82d333aa"
    histograms/magnetization/count: "51ea712fab7ce834"
    histograms/magnetization/spin_sum: "7862070186928532"
    magnetization_distribution/log_probability: "3be8d58612ea8770"
    samples/configuration: "1b8ff6fa16c7de98"
    samples/empty_sites: "b605522bfedb5489"
    samples/jamming_time: "76611209517be5f9"
    samples/spin_sum: "c683542a298ef444"
    time_series/energy: "c658f621492e7be2"

attempts-in-cells:
  commit: "140a057"
  config: {model: ising-exchange, temperature: 2, lattice: triangular, width: 1100, length: 520,
           until: 1, engine: attempts, seed: 52, measure: {configurations: true, times: [0.5]}}
  digests:
    distribution/log_probability: "af5570f5a1810b7a"
    histograms/energy/count: "7c9fa136d4413fa6"
    histograms/magnetization/count: "7c9fa136d4413fa6"
    histograms/magnetization/spin_sum: "e7ed77624bef6179"
    magnetization_distribution/log_probability: "af5570f5a1810b7a"
    samples/configuration: "d1bc7852389d3b95"
    time_series/energy: "87f383c2c1bd7650"

attempts-on-a-ring:
  commit: "140a057"
  config: {model: glauber, temperature: 1.5, diffusion: 0.5, sites: 300001, boundary: periodic,
           until: 2, engine: attempts, seed: 53, measure: {per_sample: true, configurations: true}}
  digests:
    distribution/log_probability: "af5570f5a1810b7a"
    histograms/energy/count: "7c9fa136d4413fa6"
    histograms/energy/empty_sites: "a606ffaac794b346"
    histograms/magnetization/count: "7c9fa136d4413fa6"
    histograms/magnetization/spin_sum: "f2ac00ddea90d619"
    magnetization_distribution/log_probability: "af5570f5a1810b7a"
    samples/configuration: "7418899a60e6c3b9"
    samples/empty_sites: "a606ffaac794b346"
    samples/spin_sum: "f2ac00ddea90d619"

shared-by-64:
  commit: "140a057"
  config: {model: exclusion, parameters: {injection: 0.3, extraction: 0.7}, sites: 100,
           samples: 150, until: 10, engine: attempts, shared_clocks: 64, seed: 54,
           measure: {configurations: true, jamming_time: true}}
  digests:
    distribution/log_probability: "80b019e7414da2b1"
    histograms/energy/count: "f25b833588bd47d3"
    histograms/energy/empty_sites: "c452a975fd10406d"
    histograms/jamming_time/count: "62f0eed1bd6ea765"
    histograms/magnetization/count: "f72c915d0810ff84"
    histograms/magnetization/spin_sum: "cebd2ef9f36cad90"
    magnetization_distribution/log_probability: "12c95c29bbbcb21f"
    samples/configuration: "0f3bfe03458ce1a8"

shared-by-512:
  commit: "140a057"
  config: {model: ising, temperature: critical, lattice: square, width: 20, boundary: periodic,
           samples: 600, until: 10, engine: attempts, shared_clocks: 512, seed: 55,
           measure: {configurations: true, times: [1]}}
  digests:
    distribution/log_probability: "deaf33ed72051f6f"
    histograms/energy/count: "b2170d1a37f48b09"
    histograms/magnetization/count: "ca86eab84bb3db21"
    histograms/magnetization/spin_sum: "aa4cf1373b9ed732"
    magnetization_distribution/log_probability: "f472c2ca0f5bda22"
    samples/configuration: "6778200c42519adc"
    time_series/energy: "8e5dbd59a5e0f660"

formula-by-events:
  commit: "140a057"
  config: {model: {moves: [{from: o, to: x, rate: "2*n > z ? 1 - noise : noise"},
                           {from: x, to: o, rate: "2*n < z ? 1 - noise : noise"}],
                   beyond_ends: absent},
           parameters: {noise: 0.1}, lattice: square, width: 300, until: 1, engine: events, seed: 56,
           measure: {configurations: true, jamming_time: true}}
  digests:
    distribution/log_probability: "af5570f5a1810b7a"
    histograms/energy/count: "7c9fa136d4413fa6"
    histograms/energy/empty_sites: "976a3ee569a822ec"
    histograms/jamming_time/count: "7c9fa136d4413fa6"
    histograms/magnetization/count: "7c9fa136d4413fa6"
    histograms/magnetization/spin_sum: "019fb44f03976f3c"
    magnetization_distribution/log_probability: "af5570f5a1810b7a"
    samples/configuration: "7a6eaa235b3ccbf5"
