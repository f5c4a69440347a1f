name: Set up Felsite
description: Installs the felsite command and a Vulkan loader, on Linux, Windows or macOS

inputs:
  select:
    description: Make Felsite the Vulkan driver of all later steps, and not only of `felsite run` and the fixtures
    default: "true"
  claim-conformance:
    description: Report a conformance version in all later steps, without which wgpu hides the driver
    default: "false"

outputs:
  manifest:
    description: The path of the driver's loader manifest
    value: ${{ steps.setup.outputs.manifest }}

runs:
  using: composite
  steps:
    - id: key
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/packaging/setup-runner" key
    # Saved at once, and not when the job ends, so that a job whose tests fail need not build again.
    - id: restore
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/felsite
        key: ${{ steps.key.outputs.key }}
    - if: steps.restore.outputs.cache-hit != 'true'
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/packaging/setup-runner" build
    - if: steps.restore.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/felsite
        key: ${{ steps.key.outputs.key }}
    - id: setup
      shell: bash
      env:
        SELECT: ${{ inputs.select }}
        CLAIM_CONFORMANCE: ${{ inputs.claim-conformance }}
      run: bash "$GITHUB_ACTION_PATH/packaging/setup-runner" activate
