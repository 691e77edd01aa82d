export { svmTrain, svmTrainAsync } from "./src/svmutil/svm_train.ts";
export { svmPredict } from "./src/svmutil/svm_predict.ts";
export * from "./src/svmutil/files.ts";
