// The SIMD module's exports.
export { gather, pack, runStrip } from "../../engine/kernel/assembly/index";
export { optimize } from "./smo";
