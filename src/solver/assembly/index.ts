// The SIMD module's exports.
export { add, copyBlock, dot, mirror, pack, runStrip } from "../../engine/kernel/assembly/index";
export { addFloats, finishStrip, untile } from "../../engine/kernel/assembly/index";
export { optimize } from "./smo";
export { eliminate } from "./cholesky";
export { countKeys, fillKeys, listKeys } from "./key_scans";
export { backwardPanel, forwardPanel, updatePanel } from "./panels";
