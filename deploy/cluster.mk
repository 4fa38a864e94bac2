.PHONY: images test-cluster

images: ## Build stand-ins for the container images, without a registry
	deploy/stand-ins/build.sh

test-cluster: ## Run the container tests; CLUSTER_IMAGES=official or stand-in chooses the images
	deploy/test-cluster.sh
